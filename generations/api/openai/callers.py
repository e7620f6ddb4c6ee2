"""Whether the caller of a waiting image call is still there.

This process asks its own sockets. For the others, it marks each call whose caller it still has, so
a call whose marks have stopped belongs to a web process that died, and took its connections along.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db import connection
from django.utils import timezone

from generations.models import ImageCall
from providers.database import writing

logger = logging.getLogger(__name__)

MARK_SECONDS = 2.0
LAPSE = timedelta(seconds=7)


class Callers:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        # By call and `changed_at`, which an attempt that takes the call over moves on.
        self._hung_up: dict[tuple[int, datetime], Callable[[], bool]] = {}
        self._marking = False

    @contextmanager
    def present(self, call: ImageCall, hung_up: Callable[[], bool]) -> Iterator[None]:
        key = call.pk, call.changed_at
        with self._lock:
            self._hung_up[key] = hung_up
            if not self._marking:
                threading.Thread(target=self._mark, name="image callers", daemon=True).start()
                self._marking = True
        try:
            yield
        finally:
            with self._lock:
                self._hung_up.pop(key, None)

    def gone(self, call: ImageCall, since: datetime) -> bool | None:
        """Whether its caller left unanswered. None until there is word of it later than `since`."""
        if call.state != ImageCall.State.WAITING:
            return call.state == ImageCall.State.DROPPED
        if hung_up := self._hung_up.get((call.pk, call.changed_at)):
            return hung_up()
        if call.heard_at < timezone.now() - LAPSE:
            return True
        return False if call.heard_at >= since else None

    def _mark(self) -> None:
        while True:
            time.sleep(MARK_SECONDS)
            now = timezone.now()
            with self._lock:
                if not self._hung_up:
                    self._marking = False
                    return
                waiting = [pk for (pk, _), hung_up in self._hung_up.items() if not hung_up()]
            try:
                with writing():
                    ImageCall.objects.filter(pk__in=waiting).update(heard_at=now)
            except Exception:
                logger.warning("Waiting image requests could not be marked", exc_info=True)
            finally:
                connection.close()


callers = Callers()

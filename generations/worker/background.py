"""What a pump does beside the jobs' steps: each task on a thread of its own."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from django.db import OperationalError

from generations.assets import thumbnails
from generations.models import Blob
from providers.database import give_back_connection, recover_connection

logger = logging.getLogger(__name__)


class Background:
    def __init__(self) -> None:
        self._running: dict[str, tuple[ThreadPoolExecutor, Future[None]]] = {}
        self._unmakeable: set[str] = set()

    def start(self, task: Callable[[], None], *, database_is_away: bool) -> None:
        """Unless it is still running from last time."""
        pool, last = self._running.get(task.__name__) or (ThreadPoolExecutor(1), None)
        if last is None or last.done():
            self._running[task.__name__] = pool, pool.submit(_guarded, task, database_is_away)

    def finish(self) -> None:
        for pool, _ in self._running.values():
            pool.shutdown()

    def make_thumbnails(self, may_go_on: Callable[[], bool]) -> None:
        pending = Blob.objects.filter(thumbnail=Blob.Thumbnail.PENDING)
        for blob in pending.exclude(pk__in=self._unmakeable)[:200]:
            if not may_go_on():
                return
            self._unmakeable.add(blob.pk)
            thumbnails.ensure(blob)
            self._unmakeable.remove(blob.pk)


def _guarded(task: Callable[[], None], database_is_away: bool) -> None:
    try:
        task()
    except OperationalError as error:
        # The pump says once that the database is in trouble; this would every few seconds.
        level = logging.DEBUG if database_is_away else logging.WARNING
        logger.log(level, "The worker's %s failed: %s", task.__name__, error)
        recover_connection()
    except Exception:
        logger.exception("The worker's %s failed", task.__name__)
        recover_connection()
    finally:
        give_back_connection()

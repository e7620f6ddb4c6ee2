"""Holding requests until their work ends. One thread asks the database for all of them."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.db import connection

from generations.api import limits
from generations.api.errors import APIError
from generations.models import Generation
from generations.models.generation import LIVE
from providers.database import give_back_connection

logger = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1


@dataclass(eq=False)
class _Waiter:
    uids: Sequence[str]
    hung_up: Callable[[], bool]
    over: threading.Event = field(default_factory=threading.Event)


class WaitingRoom:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seated = 0
        self._waiters: set[_Waiter] = set()
        self._watched = False

    @contextmanager
    def seat(self, *, paid: bool) -> Iterator[None]:
        """Refuse new work when the room is full. A resend for paid work is always let in."""
        with self._lock:
            if self._seated >= limits.WAITING_CALLS and not paid:
                message = (
                    f"{limits.WAITING_CALLS} requests are already waiting, and nothing was charged "
                    "for this one. Send it later, or use /api/v1/generations without a wait."
                )
                raise APIError(429, "too_many_waiting", message, headers={"Retry-After": "5"})
            self._seated += 1
        try:
            yield
        finally:
            with self._lock:
                self._seated -= 1

    def wait(
        self, uids: Sequence[str], hung_up: Callable[[], bool], seconds: float | None = None
    ) -> bool:
        """Until these generations have ended or the client has gone. False if the time ran out."""
        # SQLite's too: hundreds of idle ones would each keep files open and a cache.
        connection.close()
        waiter = _Waiter(uids, hung_up)
        with self._lock:
            if not self._watched:
                threading.Thread(target=self._watch, name="waiting room", daemon=True).start()
                self._watched = True
            self._waiters.add(waiter)
        over = waiter.over.wait(limits.WAIT.total_seconds() if seconds is None else seconds)
        with self._lock:
            self._waiters.remove(waiter)
        return over

    def _watch(self) -> None:
        while waiters := self._present():
            try:
                live = _live([uid for waiter in waiters for uid in waiter.uids])
            except Exception:
                logger.warning("Waiting requests could not be checked", exc_info=True)
                connection.close()
            else:
                for waiter in waiters:
                    if live.isdisjoint(waiter.uids) or waiter.hung_up():
                        waiter.over.set()
            time.sleep(_LOOK_SECONDS)
        connection.close()

    def _present(self) -> list[_Waiter]:
        with self._lock:
            self._watched = bool(self._waiters)
            return list(self._waiters)


def _live(uids: list[str]) -> set[str]:
    # Filtering by status in SQL could walk every queued generation instead of these few.
    statuses = list(Generation.objects.filter(uid__in=uids).values_list("uid", "status"))
    give_back_connection()
    return {uid for uid, status in statuses if status in LIVE}


room = WaitingRoom()

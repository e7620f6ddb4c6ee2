"""Holding requests until their work ends. One thread asks the database for all of them."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.db import connection

from generations import wakeups
from generations.api import limits
from generations.api.errors import APIError
from generations.models import Generation
from generations.models.generation import LIVE
from providers.database import give_back_connection

logger = logging.getLogger(__name__)

# For work that another machine ends, and for clients that leave. Other endings wake the room.
_LOOK_SECONDS = 0.25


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
        self._listener: wakeups.Listener | None = None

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
            if not self._listener:
                news = wakeups.Listener("news")
                threading.Thread(
                    target=self._watch, args=[news], name="waiting room", daemon=True
                ).start()
                self._listener = news
            self._waiters.add(waiter)
            # Its work may have ended already.
            self._listener.interrupt()
        over = waiter.over.wait(limits.WAIT.total_seconds() if seconds is None else seconds)
        with self._lock:
            self._waiters.remove(waiter)
        return over

    def _watch(self, news: wakeups.Listener) -> None:
        while waiters := self._present(news):
            began = time.monotonic()
            try:
                live = _live([uid for waiter in waiters for uid in waiter.uids])
            except Exception:
                logger.warning("Waiting requests could not be checked", exc_info=True)
                connection.close()
            else:
                for waiter in waiters:
                    if live.isdisjoint(waiter.uids) or waiter.hung_up():
                        waiter.over.set()
            # However much news there is, looking takes no more than a third of the time.
            time.sleep(min(2 * (time.monotonic() - began), _LOOK_SECONDS))
        connection.close()
        news.close()

    def _present(self, news: wakeups.Listener) -> list[_Waiter]:
        """Who is waiting when there is next reason to look. Nobody, once the room stays empty."""
        while True:
            began = time.monotonic()
            news.wait(_LOOK_SECONDS)
            with self._lock:
                if waiters := [waiter for waiter in self._waiters if not waiter.over.is_set()]:
                    return waiters
                # A script's next call is likely to follow at once, and finds the thread ready.
                if time.monotonic() - began >= _LOOK_SECONDS:
                    self._listener = None
                    return []


def _live(uids: list[str]) -> set[str]:
    # Filtering by status in SQL could walk every queued generation instead of these few.
    statuses = list(Generation.objects.filter(uid__in=uids).values_list("uid", "status"))
    give_back_connection()
    return {uid for uid, status in statuses if status in LIVE}


room = WaitingRoom()

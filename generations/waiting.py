"""One thread that asks the database on behalf of every request that is waiting.

It looks when there is news on this machine, and now and then for what another machine has done.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from django.db import connection
from django.http import HttpRequest

from generations import wakeups
from providers.database import give_back_connection, spare_connections

logger = logging.getLogger(__name__)

T = TypeVar("T")
_LONGEST_REST = 1.0
# The next request is likely to follow soon, and then finds the thread and its connection ready.
_LINGER = 1.0


@dataclass(frozen=True)
class Topic(Generic[T]):
    """Something that requests wait for. Each says what it wants with a T."""

    # For each of them, whether its wait is over. It takes a few queries, however many they are.
    look: Callable[[Sequence[T]], Iterable[bool]]
    # Seconds between looks when there is no news.
    every: float
    # However much news there is, a look is followed by a rest of this many times its length.
    rest: float


@dataclass(eq=False)
class _Waiter:
    wanted: Any
    hung_up: Callable[[], bool]
    over: threading.Event = field(default_factory=threading.Event)


@dataclass
class _Line:
    """Those who wait for one topic."""

    waiters: set[_Waiter] = field(default_factory=set)
    look_at: float = 0
    rested_at: float = 0

    def hurry(self) -> None:
        self.look_at = min(self.look_at, self.rested_at)


class Watcher:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lines: dict[Topic[Any], _Line] = defaultdict(_Line)
        self._news: wakeups.Listener | None = None

    def wait(self, topic: Topic[T], wanted: T, hung_up: Callable[[], bool], seconds: float) -> bool:
        """Until the topic says so or the client has gone. False if the time ran out."""
        # SQLite's too: hundreds of idle ones would each keep files open and a cache.
        spare_connections.give_up()
        waiter = _Waiter(wanted, hung_up)
        with self._lock:
            if not self._news:
                news = wakeups.Listener("news")
                threading.Thread(target=self._run, args=[news], name="watcher", daemon=True).start()
                self._news = news
            line = self._lines[topic]
            line.waiters.add(waiter)
            # What it waits for may have happened already.
            line.hurry()
            self._news.interrupt()
        over = waiter.over.wait(seconds)
        with self._lock:
            line.waiters.discard(waiter)
        spare_connections.take()
        return over

    def _run(self, news: wakeups.Listener) -> None:
        needed_at = time.monotonic()
        with closing(news), closing(connection):
            while True:
                with self._lock:
                    lines = {topic: line for topic, line in self._lines.items() if line.waiters}
                    if not lines and time.monotonic() >= needed_at + _LINGER:
                        self._news = None
                        return
                    next_at = min((line.look_at for line in lines.values()), default=None)
                if news.wait(
                    (needed_at + _LINGER if next_at is None else next_at) - time.monotonic()
                ):
                    with self._lock:
                        for line in lines.values():
                            line.hurry()
                for topic, line in lines.items():
                    needed_at = time.monotonic()
                    if needed_at >= line.look_at:
                        self._look(topic, line)

    def _look(self, topic: Topic[Any], line: _Line) -> None:
        began = time.monotonic()
        with self._lock:
            waiters, line.look_at = list(line.waiters), float("inf")
        try:
            answers = list(topic.look([waiter.wanted for waiter in waiters]))
            give_back_connection()
        except Exception:
            logger.warning("Waiting requests could not be checked", exc_info=True)
            connection.close()
            answers, rest = [False] * len(waiters), _LONGEST_REST
        else:
            rest = min(topic.rest * (time.monotonic() - began), _LONGEST_REST)
        with self._lock:
            for waiter, answered in zip(waiters, answers, strict=True):
                if answered or waiter.hung_up():
                    line.waiters.discard(waiter)
                    waiter.over.set()
            now = time.monotonic()
            line.rested_at = now + rest
            # Someone who came meanwhile has brought the next look forward.
            line.look_at = max(min(line.look_at, now + topic.every), line.rested_at)


watcher = Watcher()


def stepping_aside(request: HttpRequest) -> AbstractContextManager[None]:
    """Studio's own server adds a thread while this one is busy for long."""
    aside: Callable[[], AbstractContextManager[None]]
    aside = request.META.get("studio.step_aside", nullcontext)
    return aside()

"""The web server's threads. Studio uses Waitress because its pool can grow while it runs."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any

from waitress.task import ThreadedTaskDispatcher

THREADS = 8
SLOW_SECONDS = 1.0
# Requests are also slow when the processor is overloaded, and then more threads do not help.
MOST_SLOW = 64


class ElasticPool(ThreadedTaskDispatcher):
    """Keeps THREADS threads free for new requests, however many others are waiting.

    A request that steps aside stops counting as one of them until it ends. One that is slow for
    any other reason, such as a bucket or a mail server, is moved aside once others queue.
    """

    def __init__(self) -> None:
        super().__init__()
        self._resizing = threading.RLock()
        # By thread: when each request that still counts began, and those that do not count.
        self._began: dict[int, float] = {}
        self._aside: set[int] = set()
        self._slow: set[int] = set()
        self._stopping = False
        self._resize()
        threading.Thread(target=self._watch, name="slow-requests", daemon=True).start()

    def add_task(self, task: Any) -> None:
        timed: Any = SimpleNamespace(
            service=partial(self._serve, task), cancel=lambda: task.cancel()
        )
        super().add_task(timed)

    @contextmanager
    def step_aside(self) -> Iterator[None]:
        self.move_aside(threading.get_ident())
        yield

    def move_aside(self, thread: int) -> None:
        with self._resizing:
            if self._began.pop(thread, None) is not None:
                self._aside.add(thread)
                self._resize()

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        with self._resizing:
            self._stopping = True
        return super().shutdown(cancel_pending, timeout)

    def _resize(self) -> None:
        # Waitress waits for every thread to end, and would wait in vain for new ones.
        if not self._stopping:
            self.set_thread_count(THREADS + len(self._aside))

    def _serve(self, task: Any) -> None:
        thread = threading.get_ident()
        with self._resizing:
            self._began[thread] = time.monotonic()
        try:
            task.service()
        finally:
            with self._resizing:
                if self._began.pop(thread, None) is None:
                    self._aside.remove(thread)
                    self._slow.discard(thread)
                    self._resize()

    def _watch(self) -> None:
        while self.threads:
            time.sleep(SLOW_SECONDS / 4)
            with self._resizing:
                for thread, began in list(self._began.items()):
                    slow = time.monotonic() - began > SLOW_SECONDS
                    if slow and self.queue and len(self._slow) < MOST_SLOW:
                        self._slow.add(thread)
                        self.move_aside(thread)

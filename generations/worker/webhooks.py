"""The threads that send deliveries. Each webhook has its own, so a slow one delays only itself."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import Error, connection

from generations.lifecycle import events
from generations.worker import deliveries
from providers.database import give_back_connection, recover_connection

logger = logging.getLogger(__name__)

THREADS = 8
# For retries, and for work that another process ended. An ending in this one wakes it at once.
_LOOK_SECONDS = 2.0
# An attempt that a stop cuts short is made again, so no receiver is waited for longer.
_STOP_SECONDS = 1.0


class Sender:
    """Sends whatever falls due while it is entered."""

    def __init__(self) -> None:
        self._stopped = False
        self._watcher = threading.Thread(target=self._watch, name="webhooks", daemon=True)
        self._lanes: dict[threading.Thread, int] = {}

    def __enter__(self) -> None:
        self._watcher.start()

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        events.pending.set()
        deadline = time.monotonic() + _STOP_SECONDS
        self._watcher.join(_STOP_SECONDS)
        for thread in self._lanes.copy():
            thread.join(max(deadline - time.monotonic(), 0))

    def _watch(self) -> None:
        while not self._stopped:
            with _surviving():
                self._start_lanes()
            give_back_connection()
            events.pending.wait(_LOOK_SECONDS)
            events.pending.clear()
        connection.close()

    def _start_lanes(self) -> None:
        self._lanes = {thread: pk for thread, pk in self._lanes.items() if thread.is_alive()}
        busy = Counter(self._lanes.values())
        for pk in deliveries.webhooks_due():
            if busy[pk] < THREADS:
                thread = threading.Thread(target=self._send_all, args=[pk], daemon=True)
                thread.start()
                self._lanes[thread] = pk

    def _send_all(self, webhook_id: int) -> None:
        with _surviving():
            while not self._stopped and (delivery := deliveries.take(webhook_id)):
                # If more are due, another thread starts on them meanwhile.
                events.pending.set()
                deliveries.attempt(delivery)
        connection.close()


@contextmanager
def _surviving() -> Iterator[None]:
    """Whatever goes wrong, the delivery is still due, or will be when its lease lapses."""
    try:
        yield
    except Error as error:
        # The pump says once that the database is in trouble; this would every few seconds.
        logger.debug("Webhooks are waiting for the database: %s", error)
        recover_connection()
    except Exception:
        logger.exception("A webhook could not be sent")

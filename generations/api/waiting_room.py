"""Holding requests until their work ends."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from generations.api import limits
from generations.api.errors import APIError
from generations.models import Generation
from generations.models.generation import LIVE
from generations.waiting import Topic, watcher


class WaitingRoom:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seated = 0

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
        seconds = limits.WAIT.total_seconds() if seconds is None else seconds
        return watcher.wait(_ENDINGS, uids, hung_up, seconds)


def _ended(wanted: Sequence[Sequence[str]]) -> Iterator[bool]:
    # Filtering by status in SQL could walk every queued generation instead of these few.
    found = Generation.objects.filter(uid__in=[uid for uids in wanted for uid in uids])
    live = {uid for uid, status in found.values_list("uid", "status") if status in LIVE}
    return map(live.isdisjoint, wanted)


_ENDINGS = Topic(_ended, every=0.25, rest=2)
room = WaitingRoom()

"""A long poll: the answer to a page waits until there is something to tell it.

A page asks for this with `wait`, in seconds. Whatever cannot wait is answered at once, and the
page, which finds no `Server-Timing` in the answer, goes back to asking every second or two.
"""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.http import HttpRequest, HttpResponse

from generations import access
from generations.waiting import Topic, stepping_aside, watcher

T = TypeVar("T")

# Proxies commonly give up on an answer after 30 or 60 seconds.
LONGEST_SECONDS = 25
MOST_HELD = 200
# A browser opens six connections to a host for all its windows, and pictures need some of them.
MOST_PER_BROWSER = 3

_lock = threading.Lock()
_open: set["LongPoll"] = set()


class LongPoll:
    """Call `until` if there is nothing to tell yet, and answer through `timed`."""

    def __init__(self, request: HttpRequest) -> None:
        self._request, self._browser = request, request.session.session_key
        asked = request.GET.get("wait", "")
        # Any other server may have no thread to spare, and cannot tell that a client has gone.
        possible = "studio.step_aside" in request.META and re.fullmatch("[0-9]{1,9}", asked)
        self._seconds = min(int(asked), LONGEST_SECONDS) if possible else 0
        self._waited = 0.0

    @property
    def wanted(self) -> bool:
        return self._seconds > 0

    def until(self, topic: Topic[T], wanted: T) -> bool:
        """Whether to look again and answer. If not, the page is told that nothing has changed."""
        with self._seat() as seated:
            if not seated:
                self._seconds = 0
                return True
            began = time.monotonic()
            with stepping_aside(self._request):
                watcher.wait(topic, wanted, self._hung_up, self._seconds)
            self._waited = time.monotonic() - began
        return not self._hung_up() and self._still_signed_in()

    def timed(self, response: HttpResponse) -> HttpResponse:
        """The page takes this from the answer's time, to learn how busy the server is."""
        if self.wanted:
            response["Server-Timing"] = f"held;dur={self._waited * 1000:.0f}"
        return response

    @contextmanager
    def _seat(self) -> Iterator[bool]:
        with _lock:
            # A page that has something new to ask hangs up and asks again, all in a moment.
            theirs = sum(p._browser == self._browser and not p._hung_up() for p in _open)
            if seated := len(_open) < MOST_HELD and theirs < MOST_PER_BROWSER:
                _open.add(self)
        try:
            yield seated
        finally:
            with _lock:
                _open.discard(self)

    def _hung_up(self) -> bool:
        signs: Iterator[Callable[[], bool] | None] = map(
            self._request.META.get, ("waitress.client_disconnected", "studio.stopping")
        )
        return any(sign() for sign in signs if sign)

    def _still_signed_in(self) -> bool:
        """Also brings the member's role up to date."""
        member = access.member_of(self._request)
        try:
            member.refresh_from_db()
        except member.DoesNotExist:
            return False
        return member.is_active and self._request.session.exists(self._browser or "")

"""Members with the home page open, each holding a poll of its live cards as the page does."""

import http.client
import re
import socket
import threading
import time
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

# The page's own pace, from static/js/live.js.
HOLD_SECONDS, SETTLE_SECONDS, POLL_SECONDS, SLOW_SECONDS, LONGEST_SECONDS = 25, 0.05, 1, 2, 5
MANY_CARDS, BACK_OFF = 5, 20
CARDS = 10

SIGN_IN = """
from django.contrib.auth import get_user_model
from django.test import Client
for member in get_user_model().objects.order_by("id"):
    client = Client()
    client.force_login(member)
    print(client.cookies["sessionid"].value)
"""


class Page(dict):
    """Each live card's id, and the version that the page last got for it."""

    def __init__(self, address, session):
        super().__init__()
        self._web = http.client.HTTPConnection(address, timeout=60)
        self._headers = {"Cookie": f"sessionid={session}", "HX-Request": "true"}
        self._roused = threading.Event()
        self._asking = None
        self._says_no_worker = False

    def __setitem__(self, uid, version):
        super().__setitem__(uid, version)
        self.rouse()

    def rouse(self):
        """Hang up on a held poll, or end a pause, and ask anew."""
        self._roused.set()
        with suppress(AttributeError, OSError):
            self._asking.shutdown(socket.SHUT_RDWR)

    def follow(self, seconds, errors, done):
        least, most = SETTLE_SECONDS, 0
        with closing(self._web):
            while not done.wait(least):
                self._roused.wait(max(most - least, 0))
                self._roused.clear()
                live, started = dict(self), time.monotonic()
                most = SLOW_SECONDS if len(live) >= MANY_CARDS else POLL_SECONDS
                if done.is_set() or not live:
                    least = SETTLE_SECONDS
                    continue
                try:
                    held = self._ask(live)
                except (OSError, http.client.HTTPException) as error:
                    self._web.close()
                    if not self._roused.is_set():
                        errors.append(repr(error))
                    continue
                seconds.append(time.monotonic() - started - (held or 0))
                pause = seconds[-1] * min(2 * len(live), BACK_OFF)
                least = min(max(pause, SETTLE_SECONDS), LONGEST_SECONDS)
                if held is not None and (held >= HOLD_SECONDS or live != self):
                    most = 0

    def _ask(self, live):
        """Gives the seconds for which the server held it, if it could."""
        cards = "+".join(f"{uid}.{version}" for uid, version in live.items())
        idle = "&idle=1" * self._says_no_worker
        path = f"/cards?cards={cards}{idle}&tiles=1&wait={HOLD_SECONDS}"
        self._web.request("GET", path, headers=self._headers)
        self._asking = self._web.sock
        try:
            if self._roused.is_set():
                self.rouse()
            response = self._web.getresponse()
            html = response.read().decode()
        finally:
            self._asking = None
        if response.status not in (200, 204):
            raise http.client.HTTPException(response.status)
        if self._roused.is_set():
            self._web.close()
        self._take_in(html)
        held = re.search(r"held;dur=(\d+)", response.getheader("Server-Timing", ""))
        return held and int(held[1]) / 1000

    def _take_in(self, html):
        """A card that comes back without its version has finished."""
        versions = dict(re.findall(r'data-live="(\w+)\.([\w.]+)"', html))
        for uid in set(re.findall(r'id="card-(\w+)"', html)) - set(versions):
            self.pop(uid, None)
        self.update(versions)
        if 'id="no-worker"' in html:
            self._says_no_worker = "No worker is running" in html


class Members:
    def __init__(self, studio, server):
        self.address = urlsplit(server.url).netloc
        self.sessions = studio.python(SIGN_IN).split()
        self.cards = [Page(self.address, session) for session in self.sessions]

    @contextmanager
    def polling(self):
        """Gives two lists that fill: each poll's seconds, less its time held, and errors."""
        seconds, errors, done = [], [], threading.Event()
        threads = [
            threading.Thread(target=page.follow, args=(seconds, errors, done))
            for page in self.cards
        ]
        for thread in threads:
            thread.start()
        try:
            yield seconds, errors
        finally:
            done.set()
            for page in self.cards:
                page.rouse()
            for thread in threads:
                thread.join()

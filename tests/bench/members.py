"""Members with the composer open, each polling its live cards as the page does."""

import http.client
import random
import re
import threading
import time
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

# The page's own pace, from static/js/live.js, without its slowing down for old cards.
POLL_SECONDS, SLOW_SECONDS, LONGEST_SECONDS, MANY_CARDS, BACK_OFF = 1, 2, 5, 5, 20
CARDS = 10

SIGN_IN = """
from django.contrib.auth import get_user_model
from django.test import Client
for member in get_user_model().objects.order_by("id"):
    client = Client()
    client.force_login(member)
    print(client.cookies["sessionid"].value)
"""


class Members:
    def __init__(self, studio, server):
        self.address = urlsplit(server.url).netloc
        self.sessions = studio.python(SIGN_IN).split()
        # By member: each card's id, and the stamps that the page last got for it.
        self.cards = [{} for _ in self.sessions]

    @contextmanager
    def polling(self):
        """Gives two lists that fill: seconds for each poll, and errors."""
        seconds, errors, done = [], [], threading.Event()
        threads = [
            threading.Thread(target=self._poll, args=(number, seconds, errors, done))
            for number in range(len(self.sessions))
        ]
        for thread in threads:
            thread.start()
        try:
            yield seconds, errors
        finally:
            done.set()
            for thread in threads:
                thread.join()

    def _poll(self, number, seconds, errors, done):
        headers = {"Cookie": f"sessionid={self.sessions[number]}", "HX-Request": "true"}
        cards, wait = self.cards[number], random.Random(number).random() * SLOW_SECONDS
        with closing(http.client.HTTPConnection(self.address, timeout=60)) as web:
            while not done.wait(wait):
                wait = POLL_SECONDS
                watched = "+".join(f"{uid}.{stamps}" for uid, stamps in list(cards.items())[:CARDS])
                if not watched:
                    continue
                started = time.monotonic()
                try:
                    web.request("GET", f"/cards?cards={watched}", headers=headers)
                    response = web.getresponse()
                    page = response.read().decode()
                except (OSError, http.client.HTTPException) as error:
                    errors.append(repr(error))
                    web.close()
                    continue
                seconds.append(time.monotonic() - started)
                if response.status not in (200, 204):
                    errors.append(response.status)
                _take_in(page, cards)
                pace = SLOW_SECONDS if len(cards) >= MANY_CARDS else POLL_SECONDS
                wait = min(max(pace, seconds[-1] * BACK_OFF), LONGEST_SECONDS)


def _take_in(page, cards):
    """A card that comes back without its stamps has finished."""
    stamps = dict(re.findall(r'data-live="(\w+)\.([\w.]+)"', page))
    for uid in set(re.findall(r'id="card-(\w+)"', page)) - set(stamps):
        cards.pop(uid, None)
    cards.update(stamps)

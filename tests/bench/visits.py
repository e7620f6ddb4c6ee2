"""Members loading pages at a steady rate. A held poll's duration says nothing of the server."""

import http.client
import itertools
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

PAGES = ("/", "/gallery")
# A page and a plain poll take turns.
EVERY_SECONDS = 0.25


def warm_up(members):
    """A new process compiles each template when it is first asked for."""
    for path in PAGES:
        _get(members, 0, path)


@contextmanager
def visiting(members):
    """Gives the seconds that each answer took, by what was asked for, and errors. Both fill."""
    seconds, errors, done = defaultdict(list), [], threading.Event()

    def visit(what, member, path):
        started = time.monotonic()
        try:
            _get(members, member, path)
        except (OSError, http.client.HTTPException) as error:
            errors.append(f"{path}: {error!r}")
        seconds[what].append(time.monotonic() - started)

    def keep_visiting():
        # By the clock, so that a slow server is not visited less.
        with ThreadPoolExecutor(32) as pool:
            for turn in itertools.count():
                if done.wait(EVERY_SECONDS):
                    return
                member = turn // 2 % len(members.sessions)
                if turn % 2:
                    pool.submit(visit, "Pages", member, PAGES[turn // 2 % len(PAGES)])
                elif cards := dict(members.cards[member]):
                    listed = "+".join(f"{uid}.{version}" for uid, version in cards.items())
                    pool.submit(visit, "Plain polls", member, f"/cards?cards={listed}&tiles=1")

    thread = threading.Thread(target=keep_visiting)
    thread.start()
    try:
        yield seconds, errors
    finally:
        done.set()
        thread.join()


def _get(members, member, path):
    headers = {"Cookie": f"sessionid={members.sessions[member]}", "Accept-Encoding": "gzip"}
    with closing(http.client.HTTPConnection(members.address, timeout=60)) as web:
        web.request("GET", path, headers=headers)
        response = web.getresponse()
        response.read()
    if response.status not in (200, 204):
        raise http.client.HTTPException(response.status)

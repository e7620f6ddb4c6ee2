from contextlib import suppress

import psutil

from tests.support.receiver import Receiver
from tests.support.server import wait_until

ENDED = """
from generations.lifecycle import events
events.announce(["0123456789abcdef0123"], "succeeded")
"""
LEASE_LAPSED = """
from django.utils import timezone
from generations.models import Delivery
Delivery.objects.filter(due_at__isnull=False).update(due_at=timezone.now())
"""


def test_a_worker_that_is_killed_mid_call_leaves_the_event_to_the_next(studio):
    with Receiver() as receiver:
        receiver.secret = studio.run("addwebhook", receiver.url).stdout.strip()
        receiver.answering.clear()
        studio.python(ENDED)
        first = studio.worker()
        wait_until(lambda: receiver.calls)
        for process in [psutil.Process(first.process.pid), *first.descendants()]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        before = len(receiver.calls)
        receiver.answering.set()
        studio.python(LEASE_LAPSED)
        studio.worker()
        wait_until(lambda: len(receiver.calls) > before)

    assert len(set(receiver.ids)) == 1
    assert receiver.events[-1] == receiver.events[0]

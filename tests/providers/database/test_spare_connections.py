from collections import deque
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from providers.database import spare_connections
from providers.models import Credential

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def spare(monkeypatch):
    monkeypatch.setattr(spare_connections, "_spare", kept := deque())
    yield kept
    for each in kept:
        each.close()


def on_a_new_thread(work):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()


def request():
    spare_connections.take()
    Credential.objects.count()
    used = connection.connection
    spare_connections.give_up()
    assert connection.connection is None
    return used


def test_a_new_thread_uses_the_connection_that_an_ended_one_left(spare):
    assert on_a_new_thread(request) is on_a_new_thread(request)
    assert len(spare) == 1


def test_an_open_transaction_is_never_passed_on(spare):
    def interrupted():
        with transaction.atomic():
            spare_connections.give_up()

    on_a_new_thread(interrupted)
    assert not spare

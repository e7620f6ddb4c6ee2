import io
import re
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
import standardwebhooks
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.utils import timezone

from generations.lifecycle import events
from generations.models import Delivery, Webhook
from generations.worker import deliveries, webhooks
from studio import encryption_keys
from tests.support.receiver import Receiver
from tests.support.server import wait_until

UID = "0123456789abcdef0123"


def add(url):
    call_command("addwebhook", url, stdout=(said := io.StringIO()))
    return said.getvalue()


@pytest.fixture
def receiver(db):
    with Receiver() as receiver:
        receiver.secret = add(receiver.url).strip()
        yield receiver


def send(hurry=False):
    """One attempt at the first delivery of each webhook. Gives the newest delivery."""
    if hurry:
        Delivery.objects.filter(due_at__isnull=False).update(due_at=timezone.now())
    for pk in deliveries.webhooks_due():
        deliveries.attempt(deliveries.take(pk))
    return Delivery.objects.last()


def test_an_ending_arrives_signed(team, receiver):
    generation = team.finish()
    delivery = send()

    (event,), (call,) = receiver.events, receiver.calls
    assert datetime.fromisoformat(event.pop("timestamp")) >= generation.finished_at
    data = {"id": generation.uid, "status": "succeeded"}
    assert event == {"type": "generation.succeeded", "data": data}
    assert (call.path, call.headers["Content-Type"]) == ("/hook?team=1", "application/json")
    assert (delivery.delivered, delivery.due_at, delivery.answer) == (True, None, "200")
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        standardwebhooks.Webhook(Webhook().new_secret()).verify(call.body, call.headers)


def test_it_is_retried_less_and_less_often_for_a_day_as_the_same_message(receiver, caplog):
    receiver.status, waits = 500, []
    events.announce([UID], "failed")
    while (delivery := send(hurry=True)).due_at:
        waits.append((delivery.due_at - timezone.now()).total_seconds())
        assert deliveries.webhooks_due() == []

    assert waits[0] < 10
    assert 50 < waits[1] <= 60
    assert all(earlier < later for earlier, later in pairwise(waits))
    assert 24 * 3600 <= sum(waits) < 26 * 3600
    assert (len(receiver.events), delivery.attempts, delivery.delivered) == (10, 10, False)
    assert len({(call.headers["webhook-id"], call.body) for call in receiver.calls}) == 1
    assert "gave up telling the webhook at 127.0.0.1" in caplog.text
    assert "/hook" not in caplog.text


def test_a_redirect_is_a_failure_and_is_not_followed(receiver):
    events.announce([UID], "failed")
    with Receiver() as elsewhere:
        receiver.status, receiver.headers = 307, {"Location": elsewhere.url}
        delivery = send()
    assert (elsewhere.calls, delivery.delivered) == ([], False)
    assert f"a redirect to {elsewhere.url}" in delivery.answer


@pytest.mark.postgres
def test_only_the_start_of_an_answer_is_read(receiver):
    receiver.body, receiver.headers = b"\0\xff" * 10**6, {"Content-Length": 10**12}
    events.announce([UID], "failed")
    delivery = send()
    assert delivery.delivered
    assert len(delivery.answer) < 600


def test_a_silent_or_absent_receiver_is_tried_again(receiver, monkeypatch):
    monkeypatch.setattr(deliveries, "TIMEOUT", 0.2)
    receiver.answering.clear()
    events.announce([UID], "failed")
    assert "timed out" in send().answer
    receiver.__exit__()
    delivery = send(hurry=True)
    assert "could not be reached" in delivery.answer
    assert (delivery.delivered, delivery.failures, bool(delivery.due_at)) == (False, 2, True)


@pytest.mark.postgres
def test_a_dead_workers_attempt_is_made_again_and_its_late_word_is_ignored(receiver):
    events.announce([UID], "failed")
    (pk,) = deliveries.webhooks_due()
    abandoned = deliveries.take(pk)
    assert deliveries.take(pk) is None
    assert send(hurry=True).delivered
    receiver.status = 500
    deliveries.attempt(abandoned)
    assert (send().delivered, receiver.ids) == (True, [abandoned.message_id] * 2)


def test_a_disabled_webhooks_deliveries_wait(receiver):
    events.announce([UID], "failed")
    Webhook.objects.update(enabled=False)
    assert (send().attempts, deliveries.take(Webhook.objects.get().pk)) == (0, None)
    assert add(receiver.url).strip() == receiver.secret
    assert send().delivered


def test_two_workers_send_each_once_and_a_stuck_receiver_holds_up_nobody(
    transactional_db, team, receiver, monkeypatch
):
    monkeypatch.setattr(deliveries, "TIMEOUT", 600)
    with Receiver() as stuck:
        add(stuck.url)
        stuck.answering.clear()
        with webhooks.Sender(), webhooks.Sender():
            events.announce([f"{number:020}" for number in range(40)], "cancelled")
            wait_until(lambda: len(stuck.calls) == 2 * webhooks.THREADS)
            generation = team.finish()
            wait_until(lambda: Delivery.objects.filter(delivered=True).count() == 41)
            assert (generation.status, len(stuck.calls)) == ("succeeded", 2 * webhooks.THREADS)
            stuck.answering.set()
            wait_until(lambda: not Delivery.objects.filter(delivered=False).exists())
    assert len(receiver.events) == len(set(receiver.ids)) == 41
    assert len(stuck.ids) == len(set(stuck.ids)) == 41


def test_an_ending_wakes_the_worker(transactional_db, team, receiver, monkeypatch):
    monkeypatch.setattr(webhooks, "_LOOK_SECONDS", 600)
    with webhooks.Sender():
        team.finish()
        assert wait_until(lambda: receiver.events)[0]["type"] == "generation.succeeded"


def test_old_deliveries_are_swept_unless_they_were_resent(receiver):
    events.announce(["old", "resent", "paused", "new"], "failed")
    long_ago = timezone.now() - timedelta(days=31)
    Delivery.objects.exclude(generation_uid="new").update(created_at=long_ago, due_at=None)
    Delivery.objects.filter(generation_uid="paused").update(due_at=long_ago)
    events.resend(Delivery.objects.filter(generation_uid="resent"))
    deliveries.sweep_deliveries()
    assert {row.generation_uid for row in Delivery.objects.all()} == {"resent", "new"}


def test_the_secret_is_encrypted_and_follows_a_new_key(receiver, settings):
    assert receiver.secret.removeprefix("whsec_") not in str(Webhook.objects.values().get())
    events.announce([UID], "failed")
    old, settings.ENCRYPTION_KEYS = list(settings.ENCRYPTION_KEYS), ["new"]
    assert "encryption key" in send().answer
    with pytest.raises(CommandError, match="the secret of the webhook"):
        encryption_keys.require_working_key()
    settings.ENCRYPTION_KEYS = ["new", *old]
    encryption_keys.encrypt_again()
    settings.ENCRYPTION_KEYS = ["new"]
    send(hurry=True)
    assert len(receiver.events) == 1


@pytest.mark.parametrize("url", ["http://n8n:5678/a", "https://my_host.lan", "http://[::1]:80/é"])
def test_the_command_takes_local_names_and_prints_only_the_secret(db, url):
    assert re.fullmatch(r"whsec_[A-Za-z0-9+/]{43}=\n", add(url))


@pytest.mark.parametrize(
    "url",
    [
        *("", "a.test/hook", "ftp://a.test", "http://", "http://a.test:99999", "http://[::1"),
        *("http://a..test", "http://me:pw@a.test", "http://a.test/a b", "http://a.test/\udcff"),
        *("http://a.test/\0", "http://a.test/\r\nX:1", "http://a.test/" + "a" * 500),
    ],
)
def test_the_command_refuses_what_is_no_address(db, url):
    with pytest.raises((ValidationError, CommandError)):
        add(url)
    assert not Webhook.objects.exists()

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from generations.lifecycle import actions, events, locking, retries, transitions
from generations.models import Delivery, Job, Webhook

IMAGINER = "imaginer/gpt-image-2"


@pytest.fixture
def webhook(db):
    return Webhook.objects.create(url="http://127.0.0.1/hook")


def told(generation):
    rows = Delivery.objects.filter(generation_uid=generation.uid).order_by("id")
    return [row.status for row in rows]


def test_a_generation_is_announced_once_however_many_jobs_and_late_looks_it_has(team, webhook):
    generation = team.finish("flora/t2i-flux-2-pro")
    team.step(3)
    assert told(generation) == ["succeeded"]


def test_a_failure_is_announced(team, sandbox, webhook):
    sandbox.script("submit", "fail")
    assert told(team.finish()) == ["failed"]


def test_cancelling_one_or_many_is_announced(team, webhook):
    one, *many = (team.generate() for _ in range(3))
    actions.cancel(one)
    actions.cancel_unsent([each.pk for each in (one, *many)])
    assert [told(each) for each in (one, *many)] == [["cancelled"]] * 3


def test_unconfirmed_work_is_announced_again_when_it_is_decided(team, sandbox, webhook):
    sandbox.script("submit", "drop", after=True, times=2)
    settled, sent_again = team.finish(IMAGINER), team.finish(IMAGINER)
    actions.settle(settled.jobs.get(), team.admin, charged=False)
    retries.send_again(sent_again, team.member)
    team.work()
    assert told(settled) == ["unconfirmed", "failed"]
    assert told(sent_again) == ["unconfirmed", "succeeded"]


def test_a_result_that_turns_up_late_is_announced_too(team, sandbox, webhook):
    sandbox.script("submit", "never_finish")
    generation = team.generate()
    team.step(2)
    Job.objects.update(watched_from=timezone.now() - timedelta(days=1))
    team.step(4)
    assert told(generation) == ["failed"]
    sandbox.finish()
    team.step(2)
    assert told(generation) == ["failed", "succeeded"]


@pytest.mark.parametrize("cancel", [actions.cancel, lambda one: actions.cancel_unsent([one.pk])])
@pytest.mark.postgres
def test_work_does_not_end_without_its_event(team, webhook, monkeypatch, cancel):
    generation = team.generate()
    monkeypatch.setattr(Delivery.objects, "bulk_create", lambda rows: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cancel(generation)
    generation.refresh_from_db()
    assert generation.status == "queued"


def test_each_enabled_webhook_gets_a_delivery_of_its_own(team, webhook):
    second = Webhook.objects.create(url="http://127.0.0.1/second")
    Webhook.objects.create(url="http://127.0.0.1/off", enabled=False)
    with locking.changing(team.generate().jobs.get()) as job:
        transitions.withdraw(job)
    assert [row.webhook for row in Delivery.objects.order_by("webhook")] == [webhook, second]


def test_with_no_webhook_an_ending_costs_one_statement(db):
    with CaptureQueriesContext(connection) as statements:
        events.announce(["0" * 20], "succeeded")
    assert len(statements) == 1

from datetime import timedelta

import pytest
from django.utils import timezone

from generations.lifecycle import retries
from generations.models import Call, Job
from providers.models import Credential
from studio.backup import resuming
from tests.support import books

PLURAGEN, KYMA, FLORA = "pluragen/20", "kyma/recraft-v4", "flora/t2i-flux-2-pro"
MADE_AT = "2030-01-01 00:00 UTC"


def next_wait():
    return (Job.objects.get().due_at - timezone.now()).total_seconds()


@pytest.mark.any_database
def test_resends_go_on_for_the_whole_window_and_then_stop(team, sandbox):
    sandbox.script("submit", "drop", after=True, times=-1)
    generation, waits = team.generate(FLORA), {}
    team.step()
    elapsed = 0
    while generation.status == "queued":
        waits[elapsed] = wait = next_wait()
        books.age("first_sent_at", seconds=wait)
        elapsed = (timezone.now() - Job.objects.get().first_sent_at).total_seconds()
        team.step()
    assert waits[0] > 5
    assert max(wait for at, wait in waits.items() if at < 3600) <= 120 < max(waits.values())
    assert timedelta(minutes=109) < timedelta(seconds=max(waits)) < timedelta(minutes=111)
    assert (generation.status, len(sandbox.jobs())) == ("unconfirmed", 1)


@pytest.mark.parametrize("model", [PLURAGEN, KYMA, FLORA])
def test_paid_work_comes_in_after_a_long_outage(team, sandbox, model):
    sandbox.script("submit", "drop", after=True)
    sandbox.script("submit", "503", times=10)
    sandbox.script("submit", "429", times=4)
    sandbox.script("generations", "503", times=4)
    generation = team.generate(model)
    team.step()
    books.age("created_at", hours=25)
    team.work()
    assert (generation.status, len(sandbox.jobs()), books.held()) == ("succeeded", 1, 0)


@pytest.mark.any_database
def test_a_resend_that_keeps_failing_pauses_no_other_work(team, sandbox):
    sandbox.script("submit", "503", times=-1)
    team.generate(PLURAGEN)
    team.step(12)
    assert Credential.objects.get().paused_until is None
    assert Call.objects.filter(status=503).count() == 8


@pytest.mark.any_database
def test_a_conflict_over_the_key_is_not_asked_about_again(team, sandbox):
    sandbox.script("submit", "reply", status=422, body={"error": {"code": "idempotency_conflict"}})
    assert team.finish(PLURAGEN).status == "unconfirmed"


@pytest.mark.parametrize(("hours", "paid"), [(1, 1), (25, 2)])
def test_sending_again_uses_the_stored_key_while_it_lasts(team, sandbox, hours, paid):
    sandbox.script("submit", "drop", after=True)
    sandbox.script("submit", "reply", status=400, body={"error": {"code": "invalid_model"}})
    generation = team.finish(KYMA)
    books.age("first_sent_at", hours=hours)
    retries.send_again(generation, team.member)
    team.work()
    assert (generation.status, len(sandbox.jobs())) == ("succeeded", paid)
    assert books.held() + books.spent() == sandbox.charged()


@pytest.mark.parametrize("model", [PLURAGEN, KYMA, FLORA])
def test_work_that_was_sent_after_a_backup_is_not_paid_for_again(team, sandbox, model):
    generation = team.generate(model)
    backup = Job.objects.values().get()
    team.step()
    Job.objects.update(**backup)
    assert resuming.unconfirm_unsent(MADE_AT) == 1
    retries.send_again(generation, team.member)
    team.work()
    assert (generation.status, len(sandbox.jobs()), books.held()) == ("succeeded", 1, 0)


@pytest.mark.parametrize(("hours", "status"), [(1, "succeeded"), (25, "unconfirmed")])
def test_a_restore_resends_what_was_in_doubt_while_its_key_lasts(team, sandbox, hours, status):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate(PLURAGEN)
    team.step()
    books.age("first_sent_at", hours=hours)
    assert resuming.unconfirm_unsent(MADE_AT) == (status == "unconfirmed")
    team.work()
    assert (generation.status, len(sandbox.jobs())) == (status, 1)

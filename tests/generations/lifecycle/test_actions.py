from decimal import Decimal

import pytest

from generations.lifecycle import actions, retries
from generations.lifecycle.actions import NotPossible
from generations.money.budgets import BudgetExceeded
from generations.worker import dispatch
from providers.money import Money
from tests.support import books

IMAGINER = "imaginer/gpt-image-2"


@pytest.fixture
def unconfirmed(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    return team.finish(IMAGINER)


@pytest.fixture
def running(team, sandbox):
    sandbox.script("submit", "never_finish")
    generation = team.generate()
    team.step(2)
    return generation


def test_cancelling_is_free_until_the_attempt_is_stored(team, sandbox):
    generation = team.generate(IMAGINER, inputs={"image": [team.upload()]})
    (claimed,) = team.claim()
    actions.cancel(generation)
    dispatch.perform(claimed)
    assert (generation.status, generation.cost.amount) == ("cancelled", 0)
    assert (sandbox.requests("submit"), books.held(), books.spent()) == ([], 0, 0)


def test_many_are_cancelled_at_once_but_only_the_unsent(team, sandbox):
    sent = team.generate(IMAGINER)
    team.step()
    unsent = [team.generate("kyma/recraft-v4", options={"n": 2}), team.generate(IMAGINER)]
    assert actions.cancel_unsent([each.pk for each in (sent, *unsent)]) == 2
    team.work()
    assert {(each.status, each.cost.amount) for each in unsent} == {("cancelled", 0)}
    assert (sent.status, len(sandbox.jobs()), books.held(field="usd")) == ("succeeded", 1, 0)
    books.assert_totals_agree()


def test_cancelling_is_not_offered_where_the_provider_has_none(team):
    generation = team.generate(IMAGINER)
    team.step()
    assert not actions.can_cancel(generation)
    with pytest.raises(NotPossible, match="cannot be stopped"):
        actions.cancel(generation)


def test_a_job_in_doubt_is_not_cancelled_as_if_it_were_free(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate("kyma/recraft-v4")
    team.step()
    assert (generation.status, actions.can_cancel(generation)) == ("queued", False)


@pytest.mark.parametrize("refusal", [None, "not_ready", "cancel_failed"])
def test_cancelling_goes_to_the_provider_and_is_possibly_charged(team, sandbox, running, refusal):
    if refusal:
        sandbox.script("cancel", refusal, times=2)
    actions.cancel(running)
    team.work()
    assert (running.status, sandbox.jobs()[0].state) == ("cancelled", "cancelled")
    assert (running.possibly_charged, books.spent(basis="possible")) == (True, Decimal("0.05"))


def test_a_result_that_arrives_despite_cancelling_is_saved(team, sandbox, running):
    sandbox.finish()
    actions.cancel(running)
    team.work()
    assert (running.status, running.output_count) == ("succeeded", 1)


def test_a_result_that_turns_up_after_cancelling_is_saved(team, sandbox, running):
    order = {"id": sandbox.jobs()[0].id, "status": "cancelled", "cost_usd": "0.05"}
    sandbox.script("cancel", "reply", status=200, body={"success": True, "order": order})
    actions.cancel(running)
    team.step()
    assert running.status == "cancelled"
    sandbox.finish()
    team.step(2)
    assert (running.status, running.possibly_charged) == ("succeeded", False)
    assert books.spent() == Decimal("0.05")


def test_sending_again_makes_one_new_job_and_keeps_the_first_hold(team, sandbox, unconfirmed):
    retries.send_again(unconfirmed, team.member)
    with pytest.raises(NotPossible):
        retries.send_again(unconfirmed, team.member)
    team.work()
    assert (unconfirmed.status, len(sandbox.jobs())) == ("succeeded", 2)
    assert books.held(field="usd") == Decimal("0.25")


def test_sending_again_needs_room_in_the_budget(team, unconfirmed):
    team.member.monthly_budget = Decimal("0.3")
    team.member.save()
    with pytest.raises(BudgetExceeded):
        retries.send_again(unconfirmed, team.admin)
    assert not unconfirmed.jobs.get().replaced


def test_an_attached_job_id_brings_the_result_in(team, sandbox, unconfirmed):
    actions.attach_job_id(unconfirmed.jobs.get(), sandbox.jobs()[0].id, team.admin)
    team.work()
    assert (unconfirmed.status, len(sandbox.jobs()), books.held()) == ("succeeded", 1, 0)


def test_a_wrong_job_id_leaves_it_unconfirmed(team, sandbox, unconfirmed):
    actions.attach_job_id(unconfirmed.jobs.get(), "mistyped", team.admin)
    team.work()
    assert unconfirmed.status == "unconfirmed"
    assert "does not know the attached id mistyped" in unconfirmed.error_message
    other = team.finish(IMAGINER).jobs.get()
    with pytest.raises(NotPossible, match="another generation"):
        actions.attach_job_id(unconfirmed.jobs.get(), other.remote_id, team.admin)


@pytest.mark.parametrize(("charged", "rupiah"), [(True, 800), (False, 0)])
def test_an_admin_settles_it_once(team, unconfirmed, charged, rupiah):
    job, amount = unconfirmed.jobs.get(), Money(Decimal(800), "IDR")
    actions.settle(job, team.admin, charged=charged, amount=amount)
    team.step()
    assert (unconfirmed.status, books.held(), books.spent()) == ("failed", 0, rupiah)
    with pytest.raises(NotPossible):
        actions.settle(job, team.admin, charged=True)


def test_a_later_poll_does_not_undo_an_admins_settlement(team, running):
    actions.cancel(running)
    team.work()
    actions.settle(running.jobs.get(), team.admin, charged=False)
    team.step(2)
    assert (running.possibly_charged, books.spent()) == (False, 0)


@pytest.mark.parametrize("charged", [True, False])
def test_a_job_id_can_be_attached_after_settling(team, sandbox, charged):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate()
    team.step()
    books.age("first_sent_at", days=2)
    team.work()
    job = generation.jobs.get()
    actions.settle(job, team.admin, charged=charged, amount=Money(Decimal(9)))

    actions.attach_job_id(job, "mistyped", team.admin)
    team.work()
    assert (generation.status, books.held(), books.spent()) == ("failed", 0, 9 * charged)
    assert "does not know the attached id" in generation.error_message

    actions.attach_job_id(job, sandbox.jobs()[0].id, team.admin)
    team.work()
    assert (generation.status, books.held(), books.spent()) == ("succeeded", 0, sandbox.charged())
    books.assert_totals_agree()


def test_the_providers_refund_overrules_a_settlement_made_without_the_job(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.generate("kyma/recraft-v4")
    team.step()
    books.age("first_sent_at", days=2)
    team.work()
    actions.settle(generation.jobs.get(), team.admin, charged=True)
    actions.attach_job_id(generation.jobs.get(), "job_1", team.admin)
    sandbox.script("poll", "reply", body={"id": "job_1", "status": "refunded"})
    team.work()
    assert (generation.status, books.held(), books.spent()) == ("failed", 0, 0)

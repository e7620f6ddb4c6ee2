from decimal import Decimal

import pytest

from generations.lifecycle import actions, progress
from generations.models import Job
from providers.money import Money
from tests.support import books


@pytest.mark.parametrize("fault", ["drop", "500", "429", "html", "unknown_status", "no_url"])
def test_a_failed_poll_fails_nothing(team, sandbox, fault):
    sandbox.script("poll", fault, times=8)
    assert team.finish("imaginer/gpt-image-2").status == "succeeded"


@pytest.mark.parametrize("status", [401, 404])
def test_a_refused_poll_fails_nothing(team, sandbox, status):
    sandbox.script("poll", "reply", status=status, body={"error": "No"}, times=8)
    assert team.finish("imaginer/gpt-image-2").status == "succeeded"


def test_progress_is_passed_on_without_growing_the_timeline(team, sandbox):
    sandbox.script("submit", "never_finish")
    body = {"generation_id": "x", "status": "polling", "progress": 30}
    sandbox.script("poll", "reply", status=200, body=body, times=5)
    generation = team.generate("imaginer/gpt-image-2")
    team.step(6)
    assert (progress.of(generation).label, progress.of(generation).percent) == ("Running", 30)
    assert generation.calls.count() == 1


def test_a_job_that_never_finishes_ends_and_can_be_checked_again(team, sandbox):
    sandbox.script("submit", "never_finish")
    generation = team.generate()
    team.step(2)
    books.age("watched_from", minutes=61)
    team.step(2)
    assert (generation.status, generation.error_code) == ("failed", "timed_out")
    assert "within 60 minutes" in generation.error_message
    assert (generation.possibly_charged, books.held()) == (True, 0)

    actions.check_again(generation)
    team.step()
    assert generation.status == "running"
    sandbox.finish()
    team.work()
    assert (generation.status, generation.cost_estimated) == ("succeeded", False)
    assert (books.spent(), books.spent(basis="possible")) == (Decimal("0.05"), 0)


def test_a_timed_out_job_comes_back_by_itself_when_it_finishes(team, sandbox):
    sandbox.script("submit", "never_finish")
    generation = team.generate()
    team.step()
    books.age("watched_from", hours=2)
    team.step()
    sandbox.finish()
    team.step(2)
    assert generation.status == "succeeded"


def test_a_job_that_finished_during_long_downtime_is_not_timed_out(team, sandbox):
    generation = team.generate("imaginer/gpt-image-2")
    team.step()
    books.age("watched_from", days=2)
    sandbox.script("poll", "500")
    team.step()
    assert generation.status == "running"
    team.work()
    assert generation.status == "succeeded"


def test_the_late_final_cost_replaces_the_quote(team, sandbox):
    sandbox.configure(late_cost_seconds=3600, quote_until_final=True)
    generation = team.finish("flora/t2i-flux-2-pro")
    quote = generation.cost.amount
    (run,) = sandbox.jobs()
    final = {"run_id": run.id, "status": "completed", "charged_cost": 0.31}
    outputs = [{"type": "imageUrl", "url": generation.outputs.get().source_url}]
    sandbox.script("poll", "reply", status=200, body=final | {"outputs": outputs})
    team.step()
    assert quote != generation.cost.amount == books.spent() == Decimal("0.31")
    assert (generation.status, generation.output_count) == ("succeeded", 1)
    books.assert_totals_agree()


def test_checks_for_a_late_cost_come_to_an_end(team):
    team.finish("flora/t2i-flux-2-pro")
    books.age("ended_at", hours=2)
    team.step()
    assert Job.objects.get().due_at is None


@pytest.mark.parametrize(
    ("model", "fault", "refunded"),
    [
        ("pluragen/20", "fail", False),
        ("imaginer/gpt-image-2", "fail", False),
        ("pixazo/flux-2-pro", "fail", False),
        ("pixazo/flux-2-pro", "system_error", True),
        ("kyma/recraft-v4", "fail", True),
        ("flora/t2i-flux-2-pro", "fail", True),
    ],
)
def test_a_failure_is_refunded_only_where_the_provider_says_so(
    team, sandbox, model, fault, refunded
):
    sandbox.script("submit", fault)
    generation = team.finish(model)
    assert (generation.status, books.held()) == ("failed", 0)
    assert generation.possibly_charged is not refunded
    assert books.spent(field="usd") == books.spent(field="usd", basis="possible")
    assert (generation.cost == Money(Decimal(0))) is refunded is (books.spent() == 0)

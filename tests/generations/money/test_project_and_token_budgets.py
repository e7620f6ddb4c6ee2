from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection

from generations.lifecycle import actions, corrections, creation, retries
from generations.lifecycle.validation import InvalidRequest, Request
from generations.models import (
    CredentialTotal,
    DayTotal,
    Generation,
    Job,
    JobState,
    LedgerEntry,
    MonthTotal,
    Policy,
    TokenLimits,
)
from generations.money import budgets, ledger
from generations.projects import editing
from providers.models import Price, ProviderModel
from providers.money import Money
from studio.tokens import issuing
from tests.support import books

MODEL, PRICE = "pluragen/20", Decimal("0.05")


@pytest.fixture
def pair(team):
    return editing.create(team.member, "One"), editing.create(team.member, "Other")


def race(attempt, arguments):
    def accepted(argument):
        try:
            return bool(attempt(argument))
        except budgets.BudgetExceeded:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(len(arguments)) as pool:
        return sum(pool.map(accepted, arguments))


def figures(project):
    allowance = budgets.of_project(project)
    return allowance.spent, allowance.held


def other_totals():
    return [
        list(table.objects.order_by("id").values())
        for table in (MonthTotal, DayTotal, CredentialTotal)
    ]


def test_a_project_with_room_for_ten_takes_ten_of_thirty(transactional_db, team):
    team.connect("pluragen")
    project = editing.create(team.member, "Acme", 10 * PRICE)
    request = Request(MODEL, "A fox", project=project.uid)
    assert (
        race(lambda member: creation.create(member, request), [team.member, team.admin] * 15) == 10
    )
    assert (Generation.objects.count(), figures(project)) == (10, (0, 10 * PRICE))


def test_a_token_with_room_for_five_gets_five_of_twenty(transactional_db, team):
    team.connect("pluragen")
    limits = TokenLimits(monthly_budget=5 * PRICE)
    secrets = [issuing.issue(team.member, "Agent", limits=limits)] * 20
    assert (
        race(lambda s: creation.create(issuing.member_for(s), Request(MODEL, "A fox")), secrets)
        == 5
    )
    assert books.held(token=limits) == 5 * PRICE


def test_moves_that_race_the_worker_lose_no_cent(transactional_db, team, pair):
    ids = [team.generate(project=pair[0].uid).pk for _ in range(6)]
    moves = [lambda to=to: editing.move(team.member, ids, to.uid) for to in pair * 6]
    race(lambda act: act(), [team.work, *moves])
    (place,) = set(Generation.objects.values_list("project", flat=True))
    assert [figures(each) for each in pair] == [
        (6 * PRICE * (each.pk == place), 0) for each in pair
    ]
    books.assert_totals_agree()


@pytest.mark.parametrize("steps", [0, 1, 60], ids=["queued", "running", "done"])
@pytest.mark.postgres
def test_a_move_changes_only_the_projects_totals(team, pair, steps):
    one, other = pair
    work = team.generate(project=one.uid)
    team.work() if steps > 1 else team.step(steps)
    before, totals, entries = (
        figures(one),
        other_totals(),
        list(LedgerEntry.objects.order_by("id").values()),
    )
    assert [editing.move(team.member, [work.pk], other.uid) for _ in range(2)] == [1, 0]
    assert (figures(one), figures(other), other_totals()) == ((0, 0), before, totals)
    assert list(LedgerEntry.objects.order_by("id").values())[:-2] == entries
    team.work()
    assert (figures(one), figures(other), work.cost_usd) == ((0, 0), (PRICE, 0), PRICE)
    books.assert_totals_agree()


def test_moved_rupiah_keep_their_rate_and_an_admins_word_stands(team, pair):
    team.connect("imaginer")
    model = ProviderModel.objects.get(slug="imaginer/gpt-image-2")
    Price.objects.create(model=model, amount=1650, currency="IDR")
    work = team.finish(model.slug, project=pair[0].uid)
    change = corrections.Change(
        corrections.last_entry(work.jobs.get().pk), Money(Decimal(3300), "IDR")
    )
    corrections.apply([change], by=team.admin, reason="The invoice")
    Policy.objects.update(rupiah_rate=20000)
    editing.move(team.member, [work.pk], pair[1].uid)
    assert [figures(each) for each in pair] == [(0, 0), (Decimal("0.20"), 0)]
    assert ledger.settled_by_admin(Job.objects.get())


def test_a_late_cost_of_free_work_goes_to_where_it_was_moved(team, pair):
    job = team.finish(project=pair[0].uid).jobs.get()
    ledger.release(job)
    editing.move(team.member, [job.generation_id], pair[1].uid)
    ledger.restate(corrections.last_entry(job.pk), Money(PRICE), by=team.admin, note="")
    assert [figures(each) for each in pair] == [(0, 0), (PRICE, 0)]


def test_a_move_fits_its_project_whole_or_not_at_all(team):
    small = editing.create(team.member, "Small", PRICE)
    ids = [team.generate().pk for _ in range(2)]
    with pytest.raises(budgets.BudgetExceeded, match="Small"):
        editing.move(team.member, ids, small.uid)
    assert not small.generations.exists()
    assert editing.move(team.member, ids[:1], small.uid) == 1


def test_an_archived_project_finishes_its_work_and_takes_no_more(team, pair):
    one = pair[0]
    running, doubtful, outside = (
        *(team.generate(project=one.uid) for _ in range(2)),
        team.generate(),
    )
    doubtful.jobs.update(state=JobState.UNCONFIRMED, due_at=None)
    editing.set_archived(one, archived=True)
    with pytest.raises(InvalidRequest, match="archived"):
        editing.move(team.member, [outside.pk], one.uid)
    with pytest.raises(InvalidRequest, match="archived"):
        creation.create(team.member, actions.as_request(running))
    with pytest.raises(actions.NotPossible, match="archived"):
        retries.send_again(doubtful, team.member)
    Generation.objects.filter(pk=doubtful.pk).update(status="unconfirmed")
    team.work()
    assert figures(one) == (PRICE, PRICE)

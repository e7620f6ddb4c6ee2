from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection

from generations.lifecycle import actions, creation
from generations.lifecycle.validation import Request
from generations.models import Generation, LedgerEntry, MonthTotal, Policy
from generations.models.ledger import AppendOnly
from generations.money import budgets, ledger
from providers.models import Price, ProviderModel
from providers.money import Money
from tests.support import books

FOX = Request("pluragen/20", "A fox")


def entries():
    return list(LedgerEntry.objects.order_by("id").values_list("kind", "basis", "amount"))


def set_policy(**fields):
    Policy.current()
    Policy.objects.update(**fields)


def test_a_hold_becomes_the_providers_charge(team):
    generation = team.generate()
    assert (generation.cost, generation.cost_estimated) == (Money(Decimal("0.05")), True)
    team.work()
    price = Decimal("0.05")
    assert entries() == [
        ("hold", "estimate", price),
        ("release", "estimate", -price),
        ("charge", "provider", price),
    ]
    assert not generation.cost_estimated


def test_rupiah_stay_rupiah_at_the_rate_of_their_day(team, sandbox):
    set_policy(rupiah_rate=Decimal(16000))
    generation = team.finish("imaginer/gpt-image-2")
    set_policy(rupiah_rate=Decimal(20000))
    charge = LedgerEntry.objects.get(kind="charge")
    assert generation.cost == charge.money == Money(sandbox.charged(), "IDR")
    assert (charge.rate, charge.usd) == (16000, sandbox.charged() / 16000)
    assert budgets.of_member(team.member).spent == charge.usd


def test_a_hold_is_released_whole_after_the_rate_has_changed(team):
    team.connect("imaginer")
    model = ProviderModel.objects.get(slug="imaginer/gpt-image-2")
    Price.objects.create(model=model, amount=Decimal(700), currency="IDR")
    generation = team.generate(model.slug)
    set_policy(rupiah_rate=Decimal(20000))
    actions.cancel(generation)
    assert budgets.of_member(team.member).held == 0


def test_an_unknown_price_is_unknown_and_counts_the_fallback(team):
    generation = team.finish("pixazo/flux-dev", options={"num_images": 2})
    assert generation.cost is None
    assert budgets.of_member(team.member).spent == Decimal("0.50")


def test_an_admins_price_is_the_estimate_where_the_provider_gives_none(team):
    team.connect("pixazo")
    Price.objects.create(model=ProviderModel.objects.get(slug="pixazo/flux-dev"), amount="0.025")
    generation = team.finish("pixazo/flux-dev", options={"num_images": 2})
    assert (generation.cost, generation.cost_estimated) == (Money(Decimal("0.05")), True)


def test_the_ledger_cannot_be_edited(team):
    team.generate()
    entry, everything = LedgerEntry.objects.get(), LedgerEntry.objects.all()
    for edit in (entry.save, entry.delete, everything.delete, lambda: everything.update(amount=0)):
        with pytest.raises(AppendOnly):
            edit()


def test_sums_are_exact(team):
    credential = team.connect("kyma")
    for _ in range(30):
        ledger.correct(
            credential, Money(Decimal("0.1")), member=team.member, by=team.admin, note=""
        )
    ledger.top_up(credential, Money(Decimal("20")), by=team.admin)
    assert budgets.of_member(team.member).spent == Decimal(3)
    assert credential.totals.get().topped_up == 20
    books.assert_totals_agree()


@pytest.mark.parametrize("whose", ["member", "team"])
def test_with_room_for_ten_fifty_simultaneous_requests_yield_ten(transactional_db, team, whose):
    def attempt(member):
        try:
            return bool(creation.create(member, FOX))
        except budgets.BudgetExceeded:
            return False
        finally:
            connection.close()

    team.connect("pluragen")
    if whose == "team":
        set_policy(team_budget=Decimal("0.50"))
        members = [team.add(f"member{number}") for number in range(5)] * 10
    else:
        members = [team.add("capped", monthly_budget=Decimal("0.50"))] * 50
    with ThreadPoolExecutor(50) as pool:
        assert sum(pool.map(attempt, members)) == Generation.objects.count() == 10
    assert books.held() == Decimal("0.50")


def test_a_batch_fits_the_budget_whole_or_not_at_all(team):
    team.connect("pluragen")
    with pytest.raises(budgets.BudgetExceeded, match=r"needs \$0.15, and \$0.10 is left"):
        creation.create_many(team.add("capped", monthly_budget=Decimal("0.10")), [FOX] * 3)
    assert entries() == []


def test_a_new_month_starts_afresh(team):
    member = team.add("capped", monthly_budget=Decimal("0.05"))
    team.finish(by=member)
    total = MonthTotal.objects.get()
    MonthTotal.objects.update(month=total.month.replace(year=total.month.year - 1))
    assert team.generate(by=member).status == "queued"


def test_sandbox_work_stays_out_of_real_spending(team):
    team.connect("pluragen", sandbox=True)
    team.finish()
    assert budgets.of_member(team.member).spent == budgets.of_team(Policy.current()).spent == 0
    assert budgets.of_member(team.member, sandbox=True).spent == Decimal("0.05")

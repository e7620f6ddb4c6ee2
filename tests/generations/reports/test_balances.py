from decimal import Decimal

import pytest

from generations.models import Job, Policy
from generations.money import ledger
from generations.reports import balance_checks, chores
from generations.reports.balances import Difference, balances
from providers.credentials import sandbox_credentials
from providers.models import Credential
from providers.money import Money


def read():
    chores.read_balances()
    (balance,) = balances(Policy.current(), sandbox=False)
    return balance


def dollars(amount):
    return Money(Decimal(amount))


@pytest.mark.parametrize("model", ["pluragen/20", "kyma/recraft-v4"])
def test_work_raises_no_alarm_in_flight_or_after(team, sandbox, model):
    team.connect(model.partition("/")[0])
    opening = read().money
    sandbox.configure(job_seconds=600)
    team.generate(model)
    team.step()
    assert read().money.amount < opening.amount
    assert read().difference is None

    sandbox.finish()
    team.work()

    assert read().difference is None


def test_spending_elsewhere_shows_until_it_is_corrected(team, sandbox):
    credential = team.connect("kyma")
    read()
    sandbox.configure(balance=997)
    assert read().difference == Difference(dollars(3), lower=True, explained=False)

    ledger.correct(credential, dollars(3), member=None, by=team.admin, note="Playground")

    assert read().difference is None


def test_a_top_up_shows_until_it_is_recorded(team, sandbox):
    credential = team.connect("kyma")
    read()
    sandbox.configure(balance=1020)
    assert read().difference == Difference(dollars(20), lower=False, explained=False)

    ledger.top_up(credential, dollars(20), by=team.admin)

    assert read().difference is None


def test_recording_the_opening_balance_is_no_difference(team):
    credential = team.connect("kyma")

    ledger.top_up(credential, read().money, by=team.admin)

    assert read().difference is None


def test_unconfirmed_work_explains_a_difference(team, sandbox):
    team.connect("pluragen")
    read()
    sandbox.script("submit", "drop", after=True)
    team.generate()
    team.step()
    assert read().difference is None

    # With another key the request may not be sent again.
    Job.objects.update(key_fingerprint="another")
    team.work()

    assert read().difference == Difference(dollars("0.05"), lower=True, explained=True)


def test_another_key_starts_the_comparison_again(team, sandbox):
    credential = team.connect("kyma")
    read()
    other = sandbox.another()
    other.configure(balance=7)
    sandbox_credentials.with_first_choices(credential, other.key).save()

    assert (read().money, read().difference) == (dollars(7), None)


@pytest.mark.parametrize(("amount", "health"), [(0, "empty"), (9, "ok")])
def test_only_a_reading_above_zero_clears_the_empty_flag(team, sandbox, amount, health):
    team.connect("kyma")
    Credential.objects.update(health="empty")
    sandbox.configure(balance=amount)

    assert read().credential.health == health


def test_a_failed_reading_keeps_the_last_and_flags_the_key(team, sandbox):
    team.connect("kyma")
    before = read().money
    sandbox.configure(revoked=True)

    balance = read()

    assert (balance.money, balance.credential.health) == (before, "rejected")


def test_a_ledger_balance_is_low_by_its_worst_case(team):
    credential = team.connect("pixazo")
    assert not read().low

    ledger.top_up(credential, dollars("0.30"), by=team.admin)
    assert not read().low

    team.finish("pixazo/flux-2-pro")
    assert (read().money, read().low) == (dollars("0.30"), True)


@pytest.fixture
def busy(team, sandbox):
    """Keeps a job in flight: each call ends one and starts the next."""

    def turn(model="kyma/recraft-v4"):
        sandbox.finish()
        team.generate(model)
        team.step(3)
        assert Job.objects.filter(state="running").exists()

    sandbox.configure(job_seconds=600)
    return turn


@pytest.mark.parametrize("model", ["pluragen/20", "kyma/recraft-v4"])
def test_a_credential_that_is_never_idle_is_compared_without_false_alarms(team, busy, model):
    for _ in range(4):
        busy(model)
        assert read().difference is None
    credential = Credential.objects.get()

    ledger.top_up(credential, dollars(3), by=team.admin, note="It never reached the provider")

    difference = read().difference
    assert difference.lower
    assert Decimal("2.8") < difference.size.amount <= 3
    balance_checks.accept_difference(credential)
    team.sandbox.finish()
    team.work()
    assert read().difference is None


def test_a_small_difference_stays_through_busy_spells_until_it_is_corrected(team, sandbox, busy):
    credential = team.connect("kyma")
    read()
    sandbox.configure(balance=999.98)
    found = read().difference
    assert found.size == dollars("0.02")
    busy()
    assert read().difference == found

    ledger.correct(credential, found.size, member=None, by=team.admin, note="Playground")

    assert read().difference is None


def test_a_replaced_keys_balance_gives_way_to_the_ledgers(team):
    credential = team.connect("kyma")
    assert read().money == dollars(1000)
    ledger.top_up(credential, dollars(2), by=team.admin)

    credential.write_secrets({"key": "a-key-that-reads-nothing"})
    credential.low_balance = Decimal(3)
    credential.save()

    (balance,) = balances(Policy.current(), sandbox=False)
    assert (balance.reading, balance.money, balance.low) == (None, dollars(2), True)


def test_a_key_that_may_no_longer_read_its_balance_keeps_no_reading(team, sandbox):
    team.connect("fal")
    assert read().reading

    sandbox.script("balance", "reply", status=403, body={}, times=-1)

    assert read().reading is None

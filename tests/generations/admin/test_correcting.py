from decimal import Decimal

import pytest
from django.urls import reverse

from generations.gallery import trash
from generations.lifecycle import actions
from generations.models import Job, LedgerEntry, Policy
from generations.money import budgets
from generations.reports import chores
from generations.reports.balances import balances
from providers.money import Money
from tests.support import books
from tests.support.admin import words

UNPRICED = "pixazo/flux-pro-1.1-ultra"
BY_MODEL = "/admin/generations/ledgerentry/costs/"


def page_of(generation):
    return reverse("admin:generations_generation_change", args=[generation.uid])


def cost_page(generation):
    return reverse("admin:correct_cost", args=[generation.jobs.get().pk])


def correct(site, url, **form):
    form = {"reason": "The invoice", "scope": "unknown", **form}
    stamp = site.post(url, form).context["stamp"]
    return site.post(url, form | {"apply": stamp}, follow=True)


def test_a_cost_is_previewed_then_corrected_once_by_new_entries(team, site):
    work = team.finish(UNPRICED)
    url, earlier = cost_page(work), list(LedgerEntry.objects.order_by("id").values())
    assert url in site.get(page_of(work)).text
    form = {"amount": "0.06", "reason": "The invoice"}

    preview = site.post(url, form)
    assert "1 job would go from $0.25 to $0.06" in words(preview)
    assert LedgerEntry.objects.count() == len(earlier)
    for _ in range(2):
        site.post(url, form | {"apply": preview.context["stamp"]})

    work.refresh_from_db()
    assert (work.cost, work.cost_estimated) == (Money(Decimal("0.06")), False)
    assert list(LedgerEntry.objects.order_by("id").values())[:-2] == earlier
    assert budgets.of_member(team.member).spent == Decimal("0.06")
    books.assert_totals_agree()


def test_an_amount_changed_after_the_preview_is_previewed_again(team, site):
    url = cost_page(team.finish(UNPRICED))
    stamp = site.post(url, {"amount": "0.06", "reason": "x"}).context["stamp"]
    page = site.post(url, {"amount": "6", "reason": "x", "apply": stamp})
    assert "Nothing was written" in page.text
    assert books.spent() == Decimal("0.25")


@pytest.mark.parametrize("amount", ["", "-1", "NaN", "1e30", "99999999"])
def test_a_bad_amount_is_refused_at_its_field(team, site, amount):
    page = site.post(cost_page(team.finish(UNPRICED)), {"amount": amount, "reason": "x"})
    assert list(page.context["form"].errors) == ["amount"]


def test_a_later_figure_from_the_provider_is_noted_and_changes_nothing(team, site, sandbox):
    sandbox.configure("flora", late_cost_seconds=3600)
    work = team.finish("flora/t2t-copywriter")
    correct(site, cost_page(work), amount="2")
    sandbox.configure("flora", late_cost_seconds=0)
    team.step(3)
    assert books.spent() == work.cost_usd == 2
    assert work.calls.filter(note__contains="correction to $2.00 stays").count() == 1


def test_a_models_past_work_is_repriced_by_output(team, site):
    one, three, gone = (team.generate(UNPRICED, options={"num_images": n}) for n in (1, 3, 2))
    other = team.finish("pixazo/flux-dev")
    gone_page = cost_page(gone)
    trash.put([gone])
    trash.empty(team.member)
    waiting = team.generate(UNPRICED)
    one.model.prices.create(amount=Decimal("0.06"), currency="USD")
    form = {"model": one.model_id, "scope": "unknown", "reason": "x"}
    assert "1 left out" in words(site.post(BY_MODEL, form))
    assert "Nothing to correct" in site.post(BY_MODEL, form | {"until": "2001-01-01"}).text

    assert "Corrected the cost of 2 jobs" in correct(site, BY_MODEL, **form).text
    correct(site, gone_page, amount="0.12")

    for each in (one, three, other, waiting):
        each.refresh_from_db()
    assert [one.cost_usd, three.cost_usd] == [Decimal("0.06"), Decimal("0.18")]
    assert [other.cost, waiting.cost] == [None, None]
    assert books.spent(model=one.model) == Decimal("0.36")
    books.assert_totals_agree()


def test_rupiah_keep_the_rate_of_their_day(team, site):
    work = team.finish("imaginer/gpt-image-2")
    Policy.objects.update(rupiah_rate=10_000)
    correct(site, cost_page(work), amount="16500")
    assert books.spent(field="usd") == 1


def test_work_that_is_unsent_or_under_way_has_no_cost_to_correct(team, site):
    work = team.generate(UNPRICED)
    assert "not been charged yet" in site.get(cost_page(work), follow=True).text
    actions.cancel(work)
    assert "never sent" in site.get(cost_page(work), follow=True).text


def test_correcting_work_from_before_the_first_reading_raises_no_alarm(team, site):
    work = team.finish("kyma/recraft-v4")
    chores.read_balances()
    correct(site, cost_page(work), amount="3")
    assert balances(Policy.current(), sandbox=False)[0].difference is None
    correct(site, cost_page(team.finish("kyma/recraft-v4")), amount="3")
    assert balances(Policy.current(), sandbox=False)[0].difference is not None


@pytest.fixture
def unconfirmed(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    return team.finish("imaginer/gpt-image-2")


def test_a_settled_job_still_takes_its_id_and_a_correction(team, site, unconfirmed):
    job = Job.objects.get()
    actions.settle(job, team.admin, charged=False)
    page = site.get(page_of(unconfirmed)).text
    assert ('value="attach"' in page, 'value="charged"' in page) == (True, False)
    correct(site, cost_page(unconfirmed), amount="700")
    assert books.spent(currency="IDR") == 700
    form = {"job": job.pk, "action": "attach", "remote_id": "found-later"}
    assert "Attached" in site.post(page_of(unconfirmed), form, follow=True).text


def test_sending_again_asks_again_when_the_price_has_risen(site, unconfirmed):
    url = page_of(unconfirmed)
    form = {"action": "send_again", "agreed": site.get(url).context["agreed"]}
    unconfirmed.model.prices.create(amount=82_500, currency="IDR")
    page = site.post(url, form, follow=True)
    assert ("has risen" in page.text, Job.objects.count()) == (True, 1)
    site.post(url, form | {"agreed": page.context["agreed"]})
    assert Job.objects.count() == 2

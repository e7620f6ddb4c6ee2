from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from generations.money import budgets
from tests.support.admin import words

LIST = "/admin/generations/generation/"


def page_of(generation):
    return f"{LIST}{generation.uid}/change/"


def act(site, generation, action, **values):
    job = generation.jobs.earliest("id").pk
    return site.post(page_of(generation), {"action": action, "job": job, **values}, follow=True)


@pytest.fixture
def unconfirmed(team, sandbox):
    sandbox.script("submit", "drop", after=True)
    generation = team.finish("imaginer/gpt-image-2")
    assert generation.status == "unconfirmed"
    return generation


def test_a_generation_is_found_by_id_link_or_job_id(team, site):
    team.finish()
    generation = team.finish()

    link = f"http://127.0.0.1/g/{generation.uid}/"
    for text in (generation.uid, link, generation.jobs.get().remote_id):
        assert site.get(LIST, {"q": text}).context["page"].rows == [generation]


def test_the_list_counts_nothing_and_its_queries_do_not_grow(team, site):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            site.get(LIST)
        return [query["sql"] for query in captured]

    team.generate()
    few = queries()
    for name in "abc":
        team.generate(by=team.add(name))

    assert len(queries()) == len(few)
    assert not any("COUNT(" in sql for sql in few)


def test_the_page_has_the_ledger_and_the_timeline_without_the_key(team, site, sandbox):
    generation = team.finish(prompt="<script>alert(1)</script>")

    page = site.get(page_of(generation))

    assert f"POST {sandbox.base_url('pluragen')}/api/v1/orders" in words(page)
    assert "Charge $0.05" in words(page)
    assert "<script>alert" not in page.text
    assert sandbox.key not in page.text


def test_attaching_the_job_id_fetches_the_result(team, site, sandbox, unconfirmed):
    assert "Enter the id" in words(act(site, unconfirmed, "attach", remote_id=" "))

    act(site, unconfirmed, "attach", remote_id=sandbox.jobs()[0].id)
    team.work()

    assert unconfirmed.status == "succeeded"
    assert len(sandbox.jobs()) == 1


@pytest.mark.parametrize(
    ("action", "amount", "spent"),
    [("charged", "", "0.25"), ("charged", "1650", "0.10"), ("not_charged", "", "0")],
)
def test_settling_ends_the_hold_once(team, site, unconfirmed, action, amount, spent):
    act(site, unconfirmed, action, amount=amount)
    again = act(site, unconfirmed, "charged", amount="99000")

    allowance = budgets.of_member(team.member)
    assert (allowance.spent, allowance.held) == (Decimal(spent), 0)
    assert "already been settled" in words(again)


def test_a_bad_amount_settles_nothing(team, site, unconfirmed):
    page = act(site, unconfirmed, "charged", amount="-4")

    assert 'value="-4"' in page.text
    assert budgets.of_member(team.member).held == Decimal("0.25")


def test_sending_again_twice_sends_once(team, site, sandbox, unconfirmed):
    act(site, unconfirmed, "send_again")
    act(site, unconfirmed, "send_again")
    team.work()

    assert unconfirmed.status == "succeeded"
    assert len(sandbox.jobs()) == 2
    assert "Settle as charged" in words(site.get(page_of(unconfirmed)))


def test_sending_again_keeps_to_the_authors_budget(team, site, unconfirmed):
    team.member.monthly_budget = Decimal("0.30")
    team.member.save()

    assert "$0.05 is left" in words(act(site, unconfirmed, "send_again"))
    assert unconfirmed.jobs.count() == 1


def test_a_job_that_timed_out_can_be_checked_again(team, site, sandbox, settings):
    settings.JOB_TIMEOUT = 0
    sandbox.script("submit", "never_finish")
    generation = team.finish("imaginer/gpt-image-2")
    assert "Check again" in words(site.get(page_of(generation)))
    sandbox.finish()

    act(site, generation, "check_again")
    generation.refresh_from_db()
    assert generation.status == "running"

    team.work()
    assert generation.status == "succeeded"


def test_a_provider_that_keeps_no_jobs_offers_only_to_settle(team, site, sandbox):
    team.connect("openai")
    sandbox.script("submit", "drop", after=True)
    generation = team.finish("openai/gpt-image-2")

    page = act(site, generation, "attach", remote_id="req_1")

    assert "keeps no results to ask for" in words(page)
    assert ("Attach and fetch" in page.text, "Settle as charged" in page.text) == (False, True)
    assert generation.jobs.get().remote_id == ""


@pytest.mark.parametrize(
    ("model", "price"),
    [("imaginer/gpt-image-2", "price unknown"), ("openai/gpt-image-2", "about $")],
)
def test_sending_again_is_no_surer_of_its_price_than_the_composer(
    team, site, sandbox, model, price
):
    sandbox.script("submit", "drop", after=True)
    generation = team.finish(model)

    assert f"Send again · {price}" in words(site.get(page_of(generation)))

import re
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from generations.admin import chart
from generations.models import Policy, Worker
from generations.money import ledger, totals
from generations.reports.spending import Spend
from providers.models import Credential, ProviderModel
from providers.money import IDR, Money
from tests.support.admin import FormValues, words

UNPRICED = "pixazo/flux-2-pro"


def concerns(site):
    return [concern.title for concern in site.get("/admin/").context["concerns"]]


def test_spending_is_shown_by_day_member_and_model(team, site):
    team.finish(by=team.add("ada", monthly_budget=2))
    team.finish("kyma/recraft-v4")

    text = words(site.get("/admin/"))

    today = totals.today()
    assert "Spent $0.104" in text
    assert f"{today.day} {today:%B} $0.104" in text
    assert "ada $0.05 $0.00 $2.00" in text
    assert f"{ProviderModel.objects.get(slug='kyma/recraft-v4').name} Kyma $0.054" in text

    earlier = today.replace(day=1) - timedelta(days=1)
    assert "Nothing was spent" in words(site.get(f"/admin/?month={earlier:%Y-%m}"))


def test_the_sandbox_is_shown_apart_and_first_only_when_alone(team, site):
    team.connect("pluragen", sandbox=True)
    team.finish()
    assert re.search(r"Sandbox spending .* Spent \$0.05", words(site.get("/admin/")))

    team.connect("kyma")

    assert "Spent $0.00" in words(site.get("/admin/"))
    assert "Spent $0.05" in words(site.get("/admin/?work=sandbox"))


def test_rupiah_stay_rupiah_with_a_usd_value(team, site, sandbox):
    credential = team.connect("imaginer")
    team.finish("imaginer/gpt-image-2")
    ledger.top_up(credential, Money(165_000 + sandbox.charged("imaginer"), IDR), by=team.admin)

    assert "Rp 165,000 $10.00 Top-ups minus charges" in words(site.get("/admin/"))


def test_the_fallback_is_shown_apart_and_asks_for_a_price(team, site):
    ledger.top_up(team.connect("pixazo"), Money(Decimal(10)), by=team.admin)
    model = team.finish(UNPRICED).model

    text = words(site.get("/admin/"))
    assert "$10.00 Top-ups minus charges" in text
    assert "$0.25 at the fallback price" in text
    concern = site.get("/admin/").context["concerns"][-1]
    assert concern.title == "No price: 1 model in use"
    assert list(site.get(concern.url).context["cl"].result_list) == [model]

    model.prices.create(amount=Decimal("0.03"))
    assert "No price" not in words(site.get("/admin/"))


def test_the_providers_reading_is_labelled_and_a_low_one_warns(team, site, sandbox):
    team.connect("kyma")
    sandbox.configure(balance=4)

    text = words(site.post("/admin/read-balances/", follow=True))
    assert "$4.00 Low balance Provider's reading" in text

    Credential.objects.update(low_balance=Decimal(3))
    assert "Low balance" not in words(site.get("/admin/"))


def test_a_difference_is_shown_until_it_is_accepted(team, site, sandbox):
    credential = team.connect("kyma")
    site.post("/admin/read-balances/")
    sandbox.configure(balance=990)
    page = site.post("/admin/read-balances/", follow=True)
    assert "$10.00 lower than the ledger expects" in words(page)

    def accept(shown):
        sent = {"credential": credential.pk, "size": FormValues(shown, None).values["size"]}
        return site.post("/admin/accept-difference/", sent, follow=True)

    sandbox.configure(balance=900)
    site.post("/admin/read-balances/")
    page = accept(page)
    assert "$100.00 lower than the ledger expects" in words(page)

    page = accept(page)

    assert "than the ledger" not in words(page)


@pytest.mark.any_database
def test_the_defaults_are_asked_about_until_confirmed(site):
    assert re.search(r"confirm .*\$0.25.*Rp 16,500", words(site.get("/admin/")))

    page = site.post("/admin/generations/policy/", {"_confirm": ""}, follow=True)

    assert "Please confirm" not in words(page)


def test_money_settings_are_checked_and_saved(site):
    address = "/admin/generations/policy/"
    page = site.submit(address, rupiah_rate="16.500", fallback_price="0", team_budget="-1")
    assert len(page.context["form"].errors) == 3

    site.submit(address, rupiah_rate="15000", team_budget="40")

    policy = Policy.current()
    assert (policy.rupiah_rate, policy.team_budget) == (15000, 40)
    assert policy.confirmed_at


@pytest.mark.any_database
def test_a_missing_worker_needs_attention(site):
    assert concerns(site) == ["No worker is running"]

    Worker.objects.create(name="one", seen_at=timezone.now() + timedelta(hours=1))

    assert "Nothing needs attention" in words(site.get("/admin/"))


@pytest.mark.parametrize(
    ("fault", "details", "title"),
    [
        (("submit", "drop"), {"after": True}, "Unconfirmed: 1 job"),
        (("submit", "fail"), {}, "Possibly charged: 1 job"),
        (("download", "cut"), {"times": -1}, "Trouble saving: 1 job"),
    ],
)
def test_troubled_work_links_to_its_generations(team, site, sandbox, fault, details, title):
    team.finish(UNPRICED)
    sandbox.script(*fault, **details)
    generation = team.generate(UNPRICED)
    team.step(4)

    (concern,) = [each for each in site.get("/admin/").context["concerns"] if each.title == title]

    assert site.get(concern.url).context["page"].rows == [generation]


@pytest.mark.any_database
def test_catalogue_problems_need_attention(team, site, sandbox):
    sandbox.configure(corrupt_models=[20])
    team.connect("pluragen")

    assert "Pluragen · Team: trouble loading models" in concerns(site)


def test_it_reads_neither_generations_nor_the_ledger(team, site):
    team.finish()

    with CaptureQueriesContext(connection) as queries:
        site.get("/admin/")

    # Every page's header counts the member's unread comments, which it finds by their own index.
    own = [query["sql"] for query in queries if 'FROM "generations_comment"' not in query["sql"]]
    tables = set(re.findall(r'"generations_(\w+)"', " ".join(own)))
    assert "daytotal" in tables
    assert not tables & {"generation", "ledgerentry"}


@pytest.mark.parametrize("highest", ["0.0004", "0.07", "4", "41", "123456.78", "-3"])
def test_the_chart_holds_its_bars(highest):
    days = {date(2026, 2, 1): Spend(Decimal(highest)), date(2026, 2, 2): Spend(Decimal("-0.5"))}

    drawn = chart.draw(days)

    assert 2 <= len(drawn.lines) <= 5
    assert drawn.lines[-1][1] >= Decimal(highest)
    assert all(0 <= bar.height <= 100 for bar in drawn.bars)

import io
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from generations.lifecycle import creation, retries
from generations.lifecycle.limits import TokenRefused
from generations.lifecycle.validation import Request
from generations.models import Generation, Job, JobState, LedgerEntry, TokenLimits
from generations.money import totals
from generations.money.budgets import BudgetExceeded
from generations.projects import editing
from generations.reports import export
from providers.models import Alias, ProviderModel
from studio.tokens import issuing
from studio.tokens.models import Token
from tests.support import books
from tests.support.api import Script, error_of

MODEL = "kyma/recraft-v4"


@pytest.fixture(autouse=True)
def _models(team):
    team.connect("kyma", "pluragen")


def alias(name, slug):
    Alias.objects.update_or_create(
        name=name, defaults={"model": ProviderModel.objects.get(slug=slug)}
    )


def image(script, **body):
    return script.send("/v1/images/generations", {"prompt": "A fox", **body})


def addtoken(*arguments):
    call_command("addtoken", "member", *arguments, stdout=(printed := io.StringIO()))
    return printed.getvalue().strip()


def test_a_budget_holds_on_both_apis_and_for_that_token_alone(team, monkeypatch):
    price = team.generate(MODEL).cost_usd
    script = Script(team.member, monthly_budget=price)
    assert script.create(model=MODEL).status_code == 202
    assert "token's monthly budget" in error_of(script.create(model=MODEL), 402)["message"]
    error_of(image(script, model=MODEL), 402)
    assert Script(team.member).create(model=MODEL).status_code == 202
    assert Decimal(script.get("/api/v1/token").json()["held_usd"]) == price
    team.work()
    books.assert_totals_agree()
    next_month = totals.today() + timedelta(days=31)
    monkeypatch.setattr(totals, "today", lambda: next_month)
    assert script.create(model=MODEL).status_code == 202


def test_models_are_limited_after_aliases_are_resolved(team):
    alias("quick", MODEL)
    alias("default", "pluragen/20")
    script = Script(team.member, allowed_models=[MODEL])
    secret = addtoken("--model", "quick")
    assert issuing.member_for(secret).token_limits.allowed_models == [MODEL]
    for name in (MODEL, "quick", "recraft-v4"):
        assert script.create(model=name).status_code == 202
    alias("quick", "pluragen/20")
    refusals = [script.create(model=name) for name in ("pluragen/20", "quick", "dall-e-3")]
    for refused in [*refusals, image(script), image(script, model="quick")]:
        assert error_of(refused, 403)["code"] == "model_not_allowed"
    with pytest.raises(TokenRefused):
        creation.create_many(
            issuing.member_for(secret), [Request(MODEL, "A"), Request("quick", "B")]
        )
    assert Generation.objects.count() == 3
    assert [model["id"] for model in script.get("/api/v1/models").json()["items"]] == [MODEL]
    assert [model["id"] for model in script.get("/v1/models").json()["data"]] == [MODEL]


def test_a_token_with_a_project_works_only_there(team):
    own, other = editing.create(team.member, "Own"), editing.create(team.member, "Other")
    script = Script(team.member, project=own)
    work = script.create().json()
    assert work["project"] == script.create(project=own.uid).json()["project"] == own.uid
    header = {"OpenAI-Project": other.uid}
    for refused in [
        script.create(project=other.uid),
        script.send("/v1/images/generations", {"model": MODEL, "prompt": "A fox"}, **header),
        script.patch(f"/api/v1/generations/{work['id']}", {"project": None}, "application/json"),
        script.send("/api/v1/projects", {"name": "Third"}),
    ]:
        assert error_of(refused, 403)["code"] == "project_not_allowed"


def test_a_read_only_token_changes_nothing(team):
    work, script = team.generate(), Script(team.member, read_only=True)
    path = f"/api/v1/generations/{work.uid}"
    for refused in [
        script.create(),
        image(script, model=MODEL),
        script.post(f"{path}/cancel"),
        script.post("/api/v1/uploads"),
        script.patch(path, {"project": None}, "application/json"),
    ]:
        assert error_of(refused, 403)["code"] == "token_read_only"
    with pytest.raises(TokenRefused):
        creation.create(issuing.member_for(script.token), Request(MODEL, "A fox"))
    assert script.get(path).json()["status"] == "queued"


def test_a_token_works_through_its_last_day(team):
    script = Script(team.member)
    Token.objects.update(expires_on=totals.today())
    assert script.get("/api/v1/me").status_code == 200
    Token.objects.update(expires_on=totals.today() - timedelta(days=1))
    assert "expired" in error_of(script.get("/api/v1/me"), 401)["message"]


def test_sending_again_counts_against_the_token_that_ordered_it(team):
    script = Script(team.member, monthly_budget=team.generate(MODEL).cost_usd)
    work = Generation.objects.get(uid=script.create(model=MODEL).json()["id"])
    Job.objects.filter(generation=work).update(state=JobState.UNCONFIRMED)
    with pytest.raises(BudgetExceeded, match="token"):
        retries.send_again(work, team.admin)


def test_an_earlier_token_has_no_limits_and_its_spending_outlives_it(team):
    script = Script(team.member)
    Token.objects.update(limits=None)
    TokenLimits.objects.all().delete()
    assert script.create().status_code == script.create().status_code == 202
    issuing.revoke(Token.objects.get())
    assert TokenLimits.objects.count() == 1
    assert (
        "".join(export.as_csv(LedgerEntry.objects.all())).count(f"Tests …{script.token[-4:]}") == 2
    )


def test_the_command_sets_every_limit_or_makes_no_token(team):
    project = editing.create(team.member, "Acme")
    for flag, value in [
        *(("--budget", amount) for amount in ("", "-1", "lots", "NaN")),
        ("--model", "kyma/nothing"),
        ("--model", ""),
        ("--project", "Nobody"),
        ("--expires", "2001-01-01"),
    ]:
        with pytest.raises(CommandError, match=flag):
            addtoken(f"{flag}={value}")
    assert not Token.objects.exists()
    flags = f"--budget 0 --model {MODEL} --model pluragen/20 --project Acme --expires 2999-01-01"
    limits = issuing.member_for(addtoken(*flags.split(), "--read-only")).token_limits
    assert (limits.monthly_budget, limits.allowed_models) == (0, [MODEL, "pluragen/20"])
    assert (limits.project, limits.read_only, Token.objects.get().expires_on.year) == (
        project,
        True,
        2999,
    )


def test_the_page_sets_limits_shows_spending_and_changes_them(team, client):
    client.force_login(team.member)
    fields = {"name": "Agent", "monthly_budget": "2.50", "allowed_models": [MODEL]}
    secret = client.post("/account/tokens/", fields).context["secret"]
    work = team.finish(MODEL, by=issuing.member_for(secret))
    assert f"{work.cost} of $2.50 spent this month" in client.get("/account/tokens/").text
    page = f"/account/tokens/{Token.objects.get().pk}/"
    assert str(work.cost) in client.get(page).text
    assert f'value="{MODEL}"' in client.get(page).text
    client.post(page, fields | {"monthly_budget": "9"})
    assert issuing.member_for(secret).token_limits.monthly_budget == 9
    (colleague := Client()).force_login(team.admin)
    assert colleague.get(page).status_code == 404

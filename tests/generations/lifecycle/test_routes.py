"""FLUX.2 Pro costs $0.03 at fal, $0.04 at FLORA and $0.0405 at Kyma. Imaginer lists no price."""

from decimal import Decimal

import pytest
from django.test import Client

from generations.lifecycle import actions, creation
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import InvalidRequest, Request
from generations.models import Generation, LedgerEntry, Policy
from generations.money.quotes import Quote, agreed_usd
from generations.projects import editing
from generations.search import query
from providers.models import Credential, ProviderModel
from tests.support import books
from tests.support.api import Script, error_of
from tests.support.batches import Batches, hidden, words

ANY, FAL, KYMA = "any/flux-2-pro", "fal/fal-ai/flux-2-pro", "kyma/flux-2-pro"
IMAGINER = "imaginer/flux-pro-2.0"


@pytest.fixture
def team(team):
    """With fal and Kyma connected, and an `ask` that takes an agreed price."""

    def ask(prompt="A fox", *, model=ANY, agreed=None, **fields):
        made = creation.create(team.member, Request(model, prompt, **fields), agreed_usd=agreed)
        team._generations.append(made)
        return made

    team.ask = ask
    team.connect("fal", "kyma")
    return team


@pytest.fixture
def batches(team, client):
    client.force_login(team.member)
    return Batches(client)


def ended(team, generation):
    team.work()
    books.assert_totals_agree()
    return generation.status, generation.model.slug


@pytest.mark.any_database
def test_the_cheapest_route_that_takes_the_whole_request_is_used(team):
    team.connect("imaginer")
    wide = team.ask(options={"ratio": "16:9"})
    assert (wide.model.slug, wide.options) == (FAL, {"image_size": "landscape_16_9"})
    assert team.ask(inputs={"image": [team.upload().uid]}).model.slug == KYMA
    with pytest.raises(InvalidRequest, match="Pro takes all of this request"):
        team.ask(options={"output_format": "png"}, inputs={"image": [team.upload().uid]})
    with pytest.raises(InvalidRequest, match="has an option “nonesuch”"):
        team.ask(options={"nonesuch": 1})
    with pytest.raises(InvalidRequest, match="There is no family"):
        team.ask(model="any/nonesuch")


@pytest.mark.any_database
def test_the_sandbox_never_stands_in_for_a_real_provider(team):
    team.connect("flora", sandbox=True)
    team.sandbox.configure("fal", balance=0)
    assert ended(team, team.ask()) == ("succeeded", KYMA)
    Credential.objects.filter(sandbox=False).update(enabled=False)
    assert Catalogue().get(ANY) is None
    with pytest.raises(InvalidRequest, match="No provider of any/flux-2-pro is available"):
        team.ask()


@pytest.mark.parametrize(
    "trouble",
    [
        lambda sandbox: sandbox.configure("fal", balance=0),
        lambda sandbox: sandbox.configure("fal", revoked=True),
        lambda sandbox: sandbox.configure("fal", hide_models=["fal-ai/flux-2-pro"]),
        lambda sandbox: sandbox.script(
            "submit", "429", provider="fal", times=-1, headers={"Retry-After": "600"}
        ),
        lambda _: Credential.objects.filter(provider="fal").update(enabled=False),
    ],
)
def test_a_free_refusal_of_the_route_moves_all_copies(team, trouble):
    generation = team.ask(options={"aspect_ratio": "16:9", "seed": 5}, count=3)
    trouble(team.sandbox)
    assert ended(team, generation) == ("succeeded", KYMA)
    jobs = team.sandbox.jobs()
    assert [job.provider for job in jobs] == ["kyma"] * 3
    assert sorted(job.parameters["extra"]["seed"] for job in jobs) == [5, 6, 7]
    assert generation.cost_usd == books.spent(model__slug=KYMA) == team.sandbox.charged()
    at_fal = LedgerEntry.objects.filter(model__slug=FAL).values_list("kind", flat=True)
    assert (sorted(at_fal), books.held()) == (["hold"] * 3 + ["release"] * 3, 0)
    assert len(query.page(team.member, query.Filters(model=KYMA)).items) == 1
    assert actions.as_request(generation).model == ANY


@pytest.mark.any_database
def test_a_provider_in_trouble_comes_last_and_a_named_one_is_never_swapped(team):
    team.sandbox.configure("fal", balance=0)
    assert ended(team, team.ask(model=FAL)) == ("failed", FAL)
    assert team.ask().model.slug == KYMA


def test_it_leaves_a_provider_that_keeps_it_waiting(team):
    team.sandbox.script("submit", "429", provider="fal", times=-1)
    generation = team.ask()
    team.step(4)
    assert generation.model.slug == FAL
    books.age("created_at", seconds=31)
    assert ended(team, generation) == ("succeeded", KYMA)


@pytest.mark.any_database
def test_it_leaves_a_provider_that_accepts_and_then_finds_no_money(team):
    Credential.objects.filter(provider="fal").update(enabled=False)
    team.connect("flora")
    generation = team.ask()
    team.step()
    run = {"status": "failed", "error_code": "BILLING_NOT_ENOUGH_CREDITS", "error_message": "No"}
    team.sandbox.script("poll", "reply", provider="flora", status=200, body=run, times=-1)
    assert ended(team, generation) == ("succeeded", KYMA)
    assert books.spent() == team.sandbox.charged("kyma")


@pytest.mark.parametrize(
    ("fault", "details", "status"),
    [
        ("reply", {"status": 422, "body": {"detail": "Flagged by a content checker"}}, "failed"),
        ("blocked", {}, "failed"),
        ("503", {}, "unconfirmed"),
    ],
)
@pytest.mark.any_database
def test_moderation_and_unknown_outcomes_never_move_it(team, fault, details, status):
    team.sandbox.script("submit", fault, provider="fal", **details)
    assert ended(team, team.ask()) == (status, FAL)
    assert not team.sandbox.requests("submit", "kyma")


def test_when_money_runs_out_midway_the_rest_move_with_seeds_of_their_own(team, client):
    team.connect("flora")
    team.sandbox.configure("fal", balance="0.07")
    team.sandbox.configure("flora", balance=0)
    generation = team.ask(count=4, options={"seed": 5}, agreed=Decimal("0.162"))
    assert ended(team, generation) == ("succeeded", FAL)
    jobs = team.sandbox.jobs()
    assert [job.provider for job in jobs] == ["fal", "fal", "kyma", "kyma"]
    assert len({job.parameters.get("extra", job.parameters)["seed"] for job in jobs}) == 4
    assert generation.cost_usd == books.spent() == team.sandbox.charged() == Decimal("0.141")
    assert books.spent(model__slug=KYMA) == team.sandbox.charged("kyma")
    client.force_login(team.member)
    last = generation.outputs.get(job=generation.jobs.latest("id"))
    assert "· Kyma" in words(client.get(generation.get_absolute_url(), {"output": last.uid}))


@pytest.mark.parametrize(
    ("agreed", "fault", "status"),
    [("0.10", None, "failed"), ("1", "503", "unconfirmed"), ("1", "blocked", "failed")],
)
@pytest.mark.any_database
def test_the_rest_stay_over_the_agreed_price_or_after_trouble(team, agreed, fault, status):
    team.sandbox.configure("fal", balance="0.04")
    if fault == "blocked":
        team.sandbox.script("submit", "reply", status=422, body={"detail": "Flagged"}, skip=1)
    elif fault:
        team.sandbox.script("submit", fault, skip=1)
    assert ended(team, team.ask(count=3, agreed=Decimal(agreed))) == (status, FAL)
    assert not team.sandbox.requests("submit", "kyma")


@pytest.mark.any_database
def test_a_page_agrees_to_the_dearest_known_price_that_it_showed(team):
    team.connect("imaginer")
    family = Catalogue().get(ANY)
    quote = Quote.of(Policy.current(), family, {}, "A fox", 2)
    assert str(quote) == "about $0.06 to $0.081"
    shown = team.ask(count=2, agreed=agreed_usd(quote.token, family))
    capped = team.ask(count=2, agreed=Decimal("0.07"))
    team.sandbox.configure("fal", balance=0)
    assert ended(team, shown) == ("succeeded", KYMA)
    assert ended(team, capped) == ("failed", FAL)
    assert "No other provider could take it within the agreed price" in capped.error_message


@pytest.mark.any_database
def test_only_a_call_with_no_agreed_price_moves_to_an_unknown_one(team):
    team.connect("imaginer")
    agreed, open_ended = team.ask(agreed=Decimal(5)), team.ask()
    team.sandbox.configure("fal", balance=0)
    team.sandbox.configure("kyma", balance=0)
    assert ended(team, open_ended) == ("succeeded", IMAGINER)
    assert ended(team, agreed) == ("failed", KYMA)


@pytest.mark.parametrize("limit", ["member", "team", "project", "token", "models"])
def test_a_move_keeps_within_every_limit(team, limit):
    little = {limit: Decimal("0.035")}
    Policy.current()
    Policy.objects.update(team_budget=little.get("team"))
    member = team.add("ada", monthly_budget=little.get("member"))
    project = editing.create(member, "Spring", little.get("project"))
    models = [FAL] if limit == "models" else []
    script = Script(member, monthly_budget=little.get("token"), allowed_models=models)
    assert script.create(model=ANY, project=project.uid).status_code == 202
    team.sandbox.configure("fal", balance=0)
    team.work()
    assert (Generation.objects.get().status, books.held(), books.spent()) == ("failed", 0, 0)
    assert not team.sandbox.requests("submit", "kyma")


@pytest.mark.any_database
def test_a_token_routes_among_its_own_models(team):
    script = Script(team.member, allowed_models=[KYMA])
    assert script.create(model=ANY).json()["model"] == KYMA
    assert error_of(script.create(model="any/flux-1-dev"), 403)["code"] == "model_not_allowed"


def test_a_batch_moves_within_the_total_that_it_showed(team, batches):
    rows = "prompt,model,shape\nA,any/flux-2-pro,16:9\nB,FLUX.2 Pro,\n"
    page = batches.preview(model="kyma/recraft-v4", file=rows)
    assert "$0.06 in all Up to $0.081" in words(page)
    batches.start(page)
    team.sandbox.configure("fal", balance=0)
    team.work()
    assert set(Generation.objects.values_list("status", "model__slug")) == {("succeeded", KYMA)}


@pytest.mark.any_database
def test_a_batch_retries_on_the_family(team, batches):
    batch = batches.run(model=ANY, lines="A")
    team.sandbox.script("submit", "reply", provider="fal", status=422, body={"detail": "No"})
    team.work()
    ProviderModel.objects.filter(slug=FAL).update(enabled=False)
    batches.act("batch_retry", batch, **hidden(batches.page(batch), "agreed", "until"))
    team.work()
    assert batch.items.get(replaced=False).generation.model.slug == KYMA


def test_the_dashboard_shows_what_was_saved(team):
    team.ask(count=2)
    team.work()
    moved = team.ask()
    team.sandbox.configure("fal", balance=0)
    assert ended(team, moved) == ("succeeded", KYMA)
    client = Client()
    client.force_login(team.admin)
    text = words(client.get("/admin/"))
    assert "Generations routed 2 Finished by another provider 1 Method" in text
    # The mean of $0.03 and $0.0405 for three pictures, less two at the one and one at the other.
    assert "Saved $0.0052" in text

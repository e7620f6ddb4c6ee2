"""A count of which only some copies were made."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from generations.models import Generation
from providers.models import ProviderModel
from tests.support import books
from tests.support.api import Script, error_of
from tests.support.batches import Batches, hidden, words

MODEL, EACH = "kyma/recraft-v4", Decimal("0.054")


def refuse(team, **details):
    team.sandbox.script("submit", "reply", status=400, body={"error": {"message": "No"}}, **details)


@pytest.fixture
def partly(team, client):
    team.connect("kyma")
    refuse(team, skip=1)
    client.force_login(team.member)
    return team.finish(MODEL, count=4, options={"extra": {"seed": 7}})


def press(client, generation, page):
    url = reverse("generation_make_missing", args=[generation.uid])
    form = re.search(f'(?s)<form method="post" action="{url}".*?</form>', page.text)[0]
    return client.post(url, dict(re.findall(r'name="(\w+)" value="([^"]*)"', form)), follow=True)


def assert_whole(team, generation):
    team.work()
    generation.refresh_from_db()
    assert (generation.status, generation.error_message) == ("succeeded", "")
    assert generation.outputs.count() == len({o.blob_id for o in generation.outputs.all()}) == 4
    assert generation.cost_usd == books.spent() == team.sandbox.charged() == 4 * EACH
    assert Generation.objects.count() == 1
    books.assert_totals_agree()


def test_the_button_pays_once_and_only_for_what_is_missing(team, client, partly):
    page = client.get("/")
    assert "Retry 1 $0.054" in words(page)
    # The three pictures are as any others, and the fourth place says what happened.
    assert (page.text.count('<article class="tile"'), page.text.count("data-output=")) == (4, 3)
    refuse(team)
    press(client, partly, page)
    team.work()
    press(client, partly, page)
    assert partly.jobs.count() == 5
    press(client, partly, client.get(partly.get_absolute_url()))
    assert_whole(team, partly)


@pytest.mark.any_database
def test_the_empty_place_cannot_be_selected_and_goes_after_a_day(client, partly):
    assert client.get("/").text.count('class="tile-select"') == 3
    Generation.objects.update(finished_at=partly.finished_at - timedelta(hours=25))
    page = client.get("/")
    assert (page.text.count('<article class="tile"'), "3 of 4" in page.text) == (3, False)
    assert "Retry 1" in words(client.get(partly.get_absolute_url()))


@pytest.mark.any_database
def test_it_keeps_to_the_price_shown_and_to_the_budget(team, client, partly):
    page = client.get("/")
    team.member.monthly_budget = Decimal("0.2")
    team.member.save()
    assert "budget" in words(press(client, partly, page))
    ProviderModel.objects.get(slug=MODEL).prices.create(amount=Decimal("0.06"))
    assert "risen from $0.054 to $0.06" in words(press(client, partly, page))
    assert partly.jobs.count() == 4


@pytest.mark.any_database
def test_the_api_retries_only_what_is_missing(team, partly):
    script, url = Script(team.member), f"/api/v1/generations/{partly.uid}/retry"
    assert error_of(script.send(url, {"max_usd": "0.05"}), 409)["code"] == "price_rose"
    refuse(team)
    for _ in range(2):
        assert script.send(url, {}, **{"Idempotency-Key": "k"}).json()["id"] == partly.uid
        team.work()
    assert partly.jobs.count() == 5
    assert script.send(url, {"max_usd": "0.054"}).status_code == 202
    assert_whole(team, partly)


def test_a_batch_retries_only_what_is_missing(team, client):
    team.connect("kyma")
    client.force_login(team.member)
    batches = Batches(client)
    batch = batches.run(model=MODEL, file="prompt,n\nA fox,4\n")
    refuse(team, skip=1)
    team.work()
    page = batches.page(batch)
    assert "Retry the failed 1 for $0.054" in words(page)
    for _ in range(2):
        batches.act("batch_retry", batch, **hidden(page, "agreed", "until"))
    assert_whole(team, batch.items.get().generation)


@pytest.mark.any_database
def test_a_seed_that_studio_picked_is_not_sent_again(team, client):
    team.connect("pluragen")
    team.sandbox.script("submit", "fail")
    generation = team.finish("pluragen/5", count=2)
    client.force_login(team.member)
    press(client, generation, client.get("/"))
    assert len({job.options["seed"] for job in generation.jobs.all()}) == 3


def test_a_family_makes_the_rest_at_a_provider_that_has_money(team, client):
    team.connect("fal", "kyma")
    team.sandbox.script("submit", "reply", status=422, body={"detail": "No"}, skip=1)
    team.sandbox.configure("fal", balance="0.04")
    made = Script(team.member).create(model="any/flux-2-pro", count=2).json()
    team.work()
    generation = Generation.objects.get(uid=made["id"])
    client.force_login(team.member)
    page = client.get("/")
    assert "Retry 1 about $0.03 to $0.0405" in words(page)
    press(client, generation, page)
    team.work()
    assert sorted(job.provider for job in team.sandbox.jobs()) == ["fal", "kyma"]
    assert Generation.objects.get().status == "succeeded"

"""Every button that spends pays no more than it showed."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from generations.models import Generation, Job, JobState, Policy, Status
from providers.models import ProviderModel
from tests.support.composer import HTMX, Composer, press, tile_menu


def set_price(slug, amount):
    prices = ProviderModel.objects.get(slug=slug).prices
    prices.all().delete()
    prices.create(amount=Decimal(amount), currency="USD")


def test_generate_asks_again_when_the_price_has_risen_but_not_when_it_has_fallen(client, team):
    team.connect("pluragen")
    composer = Composer(client, "pluragen/20").set(prompt="A fox")
    set_price("pluragen/20", 5)
    assert composer.send() is None
    assert "risen from $0.05 to $5.00" in composer.page
    assert composer.fields["prompt"] == ["A fox"]
    set_price("pluragen/20", 4)
    assert composer.send().cost_usd == 4


def test_a_sandbox_price_agrees_to_no_real_money(client, team):
    team.connect("pluragen", sandbox=True)
    composer = Composer(client, "pluragen/20").set(prompt="A fox")
    team.connect("pluragen")
    assert composer.send() is None
    assert not composer.send().sandbox


def test_a_price_that_is_rounded_for_each_job_can_be_agreed_to(client, team):
    team.connect("kyma")
    ProviderModel.objects.get(slug="kyma/recraft-v4").prices.create(amount=1000, currency="IDR")
    policy = Policy.current()
    policy.rupiah_rate = 15000
    policy.save()
    composer = Composer(client, "kyma/recraft-v4").set({"n": "3"}, prompt="A fox")
    composer.quote()
    assert composer.send().jobs.count() == 3


@pytest.mark.parametrize(
    ("button", "model", "options"),
    [
        ("Run again", "pluragen/5", {}),
        ("Vary", "pluragen/5", {"seed": 1}),
        ("Upscale", "pluragen/7", {}),
    ],
)
def test_an_offer_asks_again_at_the_risen_price(client, team, button, model, options):
    source = team.finish("pluragen/5", options=options)
    pages = tile_menu(client), client.get(source.get_absolute_url())
    set_price(model, 5)
    card = press(client, pages[0], f"{button} $", headers=HTMX)
    assert (card["HX-Reswap"], "to $5.00" in card["HX-Trigger"]) == ("outerHTML", True)
    assert "to $5.00" in press(client, pages[1], f"{button} $", follow=True).text
    assert Generation.objects.count() == 1
    # The provider has charged less than the admin's price for the source's own model.
    about = "about " if model == source.model.slug else ""
    press(client, tile_menu(client), f"{button} {about}$5.00", headers=HTMX)
    assert source.children.get().cost_usd == 5


def test_retry_asks_again(client, team):
    source = team.generate()
    press(client, client.get("/"), "Cancel")
    page = client.get("/")
    set_price("pluragen/20", 5)
    card = press(client, page, "Retry $0.05", headers=HTMX)
    assert Job.objects.count() == 1
    press(client, card, "Retry $5.00")
    assert source.children.get().cost_usd == 5


def test_send_again_asks_again(client, team, sandbox):
    sandbox.script("submit", "drop", after=True)
    team.finish("imaginer/gpt-image-2")
    page = client.get("/")
    set_price("imaginer/gpt-image-2", 5)
    card = press(client, page, "Send again", headers=HTMX)
    assert Job.objects.count() == 1
    press(client, card, "Send again $5.00")
    assert Job.objects.count() == 2


def test_a_resend_offered_at_no_charge_asks_again_once_its_key_is_too_old(client, team, sandbox):
    sandbox.script("submit", "drop", after=True)
    team.generate()
    team.step()
    Job.objects.update(state=JobState.UNCONFIRMED, due_at=None)
    Generation.objects.update(status=Status.UNCONFIRMED)
    page = client.get("/")
    assert "pay twice" not in page.text
    Job.objects.update(first_sent_at=timezone.now() - timedelta(days=400))
    card = press(client, page, "Send again no second charge", headers=HTMX)
    assert ("you could pay twice" in card.text, Job.objects.count()) == (True, 1)

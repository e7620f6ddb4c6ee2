from decimal import Decimal

import pytest

from providers import pricing
from providers.description import ModelDescription, Option, Rate
from providers.models import ProviderModel
from providers.money import Money

OPTIONS = (
    Option(key="size", type="text", label="Size", role="shape"),
    Option(key="resolution", type="text", label="Resolution", role="resolution"),
    Option(key="length", type="any", label="Length", role="duration", default="8s"),
    Option(key="n", type="integer", label="Count", role="count"),
    Option(key="limit", type="integer", label="Limit", role="max_tokens"),
    Option(key="sound", type="boolean", label="Sound", default=True),
)


def usd(amount):
    return None if amount is None else Money(Decimal(amount))


def rate(amount, unit="output", **rest):
    return Rate(price=usd(amount), unit=unit, **rest)


def model(*rates, kind="image", **rest):
    return ModelDescription(id="m", name="M", kind=kind, options=OPTIONS, rates=rates, **rest)


@pytest.mark.parametrize(
    ("options", "amount"),
    [
        ({"size": "1024x1024"}, "0.025"),
        ({"size": "1536x1024", "n": 2}, "0.1"),
        ({"size": "16:9"}, "0.025"),
        ({"size": "16:9", "resolution": "2K"}, "0.1"),
        ({"resolution": "1080p"}, "0.05"),
        ({"size": "auto"}, None),
    ],
)
def test_megapixels_follow_the_size_and_are_rounded_up(options, amount):
    assert pricing.listed(model(rate("0.025", "megapixel")), options) == usd(amount)


@pytest.mark.parametrize(
    ("options", "amount"),
    [
        ({}, "3.2"),
        ({"length": 4, "sound": False}, "0.8"),
        ({"length": "auto"}, None),
        ({"length": -1}, None),
    ],
)
def test_seconds_follow_the_duration_and_the_most_specific_rate(options, amount):
    video = model(rate("0.4", "second"), rate("0.2", "second", when={"sound": False}))

    assert pricing.listed(video, options) == usd(amount)


def test_characters_are_the_prompts():
    speech = model(rate("0.1", "character", per=1000))

    assert pricing.listed(speech, {}, "é" * 2500) == usd("0.25")
    assert pricing.listed(speech, {}, "") == pricing.listed(speech, {}) == usd("0.02")


def test_tokens_sent_and_made_add_up():
    sent = rate("1", "token", per=10**6, part="prompt")
    made = rate("4", "token", per=10**6)

    assert pricing.listed(model(sent, made, kind="text"), {"limit": 500}, "a" * 4000) == usd(
        "0.003"
    )
    # Nothing says how many tokens a picture takes, and its prompt alone is not its price.
    assert pricing.listed(model(sent, made), {}, "A fox") is None
    assert pricing.listed(model(sent), {}, "A fox") is None


def test_a_tiny_price_is_not_rounded_to_nothing():
    assert pricing.listed(model(rate("0.001", "character", per=10**6)), {}, "a").amount > 0


def test_the_flat_price_holds_where_no_rate_fits():
    priced = model(rate("0.3", when={"resolution": "4K"}), price=usd("0.1"))

    assert pricing.listed(priced, {}) == usd("0.1")
    assert pricing.listed(priced, {"resolution": "4K"}) == usd("0.3")


def test_an_admins_price_replaces_the_listed_one_and_borrows_its_length(db):
    described = model(rate("1", "second", quantity=5), rate("9", part="extra"))
    row = ProviderModel.objects.create(slug="a/m", described=described.model_dump(mode="json"))
    row.prices.create(amount=Decimal("0.1"), unit="second")

    assert pricing.quote(row, {"length": 2}) == usd("0.2")
    assert pricing.quote(row, {"length": "auto"}) == usd("0.5")

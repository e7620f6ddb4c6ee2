from decimal import Decimal

import pytest

from providers import pricing
from providers.description import Choice, ModelDescription, Option, options, shapes
from providers.description.schema import options_schema
from providers.description.shapes import Shape
from providers.models import Price, ProviderModel
from providers.money import Money

CHOICES = tuple(Choice(value=value, label=value) for value in ("1", "2"))
MODEL = ModelDescription(
    id="m",
    name="M",
    kind="image",
    options=(
        Option(key="level", type="choice", label="Level", choices=CHOICES, aliases={"TOP": "2"}),
        Option(key="steps", type="integer", label="Steps", minimum=1, maximum=8),
        Option(key="scale", type="number", label="Scale"),
        Option(key="raw", type="boolean", label="Raw"),
        Option(key="tags", type="list", label="Tags"),
        Option(key="extra", type="object", label="Extra"),
        Option(key="novel", type="any", label="Novel"),
    ),
)
OPTIONS = {option.key: option for option in MODEL.options}


def test_values_get_the_providers_own_types():
    given = {"level": 2, "steps": 4.0, "raw": False, "scale": None}
    assert str(options.clean(MODEL, given)) == str(({"level": "2", "steps": 4, "raw": False}, {}))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("level", "3"),
        ("steps", 9),
        ("steps", 1.5),
        ("steps", True),
        ("steps", "4"),
        ("scale", float("nan")),
        ("scale", 10**400),
        ("raw", "true"),
        ("tags", [1]),
        ("extra", {"a": ["\x00"]}),
        ("novel", "\ud800"),
        ("unheard_of", 1),
    ],
)
def test_a_wrong_value_is_refused_by_name(key, value):
    assert list(options.clean(MODEL, {key: value})[1]) == [key]


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("level", " TOP ", "2"),
        ("steps", "4.0", 4),
        ("scale", "0,5", 0.5),
        ("scale", "7e-5", 0.00007),
        ("raw", "No", False),
        ("tags", "red, warm\n\nsoft", ["red, warm", "soft"]),
        ("extra", '{"a": 1}', {"a": 1}),
        ("novel", "12", 12),
        ("novel", "plain words", "plain words"),
        ("steps", " ", None),
    ],
)
def test_typed_text_is_read(key, text, value):
    assert options.from_text(OPTIONS[key], text) == value


@pytest.mark.parametrize("text", ["1,000", "1e999999999", "NaN", "sNaN", "many"])
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(options.InvalidValue):
        options.from_text(OPTIONS["scale"], text)


def test_the_schema_follows_the_description():
    schema = options_schema(MODEL)
    steps = {"title": "Steps", "type": "integer", "minimum": 1, "maximum": 8}
    assert (schema["properties"]["steps"], schema["additionalProperties"]) == (steps, False)
    assert schema["properties"]["level"]["enum"] == ["1", "2"]


def model(team, slug):
    team.connect(slug.partition("/")[0])
    return ProviderModel.objects.get(slug=slug)


@pytest.mark.parametrize(
    ("slug", "wanted", "chosen"),
    [
        ("pluragen/20", "1792x1024", {"aspect_ratio": "16:9"}),
        ("imaginer/ideogram-v3.0", "9:16", {"ratio": "3:4"}),
        ("pixazo/flux-pro", "9:16", {"image_size": "portrait_16_9"}),
        ("pixazo/flux-pro", "1024x1024", {"image_size": "square_hd"}),
        ("pixazo/flux-2-klein", "3:2", {"width": 1448, "height": 1024}),
        ("pixazo/flux-1-schnell", "1536x1024", {"width": 1536, "height": 1024}),
        ("kyma/recraft-v4", "3:2", {"size": "4:3"}),
        ("pixazo/flux-kontext-restore", "1:1", {}),
    ],
)
def test_a_shape_carries_over_to_the_nearest_choice(team, slug, wanted, chosen):
    assert shapes.nearest(model(team, slug).description, Shape.parse(wanted)) == chosen


def test_the_listed_price_follows_size_and_count(team):
    flux, recraft = model(team, "kyma/flux-2-pro"), model(team, "kyma/recraft-v4")
    small, large = (pricing.quote(flux, {"size": size}) for size in ("1:1", "2048x2048"))
    assert large.amount - small.amount == Decimal("0.06075")
    assert pricing.quote(recraft, {"n": 3}) == Money(Decimal("0.162"))


def test_the_most_specific_admin_price_wins_and_defaults_count(team):
    banana = model(team, "imaginer/nano-banana-2")
    assert pricing.quote(banana, {}) is None
    for matching, amount in (({}, 900), ({"quality": "1K"}, 500), ({"quality": "4K"}, 2000)):
        Price.objects.create(model=banana, options=matching, amount=amount, currency="IDR")
    quotes = [pricing.quote(banana, each) for each in ({}, {"quality": "2K"}, {"quality": "4K"})]
    assert [str(quote) for quote in quotes] == ["Rp 500", "Rp 900", "Rp 2,000"]

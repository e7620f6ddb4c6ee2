import re
from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from generations.lifecycle import catalogue
from generations.models import Policy
from generations.money.quotes import Quote
from providers import pricing
from providers.models import Price, ProviderModel
from providers.money import IDR, Money
from providers.pricing import charges
from tests.support import books
from tests.support.api import Script
from tests.support.batches import words

GPT, FLUX = "imaginer/gpt-image-2", "flora/t2i-flux-2-pro"
CLARITY = "replicate/philz1337x/clarity-upscaler"


def quote(slug, **options):
    return pricing.quote(ProviderModel.objects.get(slug=slug), options)


def test_after_one_picture_a_model_has_a_price(team):
    team.connect("imaginer")
    assert quote(GPT) is None
    team.finish(GPT, options={"ratio": "16:9", "style": "dynamic"})
    charged = Money(team.sandbox.charged(), IDR)
    assert (quote(GPT), quote(GPT, quality="medium")) == (charged, None)
    assert books.held(generation_uid=team.generate(GPT, count=2).uid) == charged.amount * 2
    listed = Script(team.member).get("/api/v1/models").json()["items"]
    (model,) = (each for each in listed if each["id"] == GPT)
    assert model["price"] == {"amount": charged.figure, "currency": IDR}
    assert model["family"] == "gpt-image-2"


def test_a_charge_beats_the_list_price_until_that_changes_and_yields_to_an_admin(team):
    team.finish(FLUX, count=2)
    team.step(2)
    each = Money(team.sandbox.charged() / 2)
    assert quote(FLUX) == each != Money(Decimal("0.04"))

    model = ProviderModel.objects.get(slug=FLUX)
    own = Price.objects.create(model=model, amount=Decimal("0.01"))
    assert quote(FLUX) == own.money
    own.delete()
    model.described["price"]["amount"] = "0.02"
    model.save()
    assert quote(FLUX) == Money(Decimal("0.02"))


def test_old_charges_and_the_sandboxs_teach_nothing(team):
    team.connect("imaginer", sandbox=True)
    team.finish(GPT)
    assert quote(GPT)
    team.connect("imaginer")
    assert quote(GPT) is None

    team.finish(GPT)
    model = ProviderModel.objects.get(slug=GPT)
    assert pricing.usual(model)
    model.charged[0]["at"] = (timezone.now() - timedelta(days=31)).isoformat()
    assert pricing.usual(model) is None


def shown(slug, files=0, **options):
    model = ProviderModel.objects.get(slug=slug)
    return str(Quote.of(Policy.current(), model, options, "A fox", files=files))


def test_a_price_says_about_where_the_charge_may_differ(team):
    team.connect("replicate", "flora", "gemini", "pluragen", "kyma")
    by_tokens = ProviderModel.objects.filter(provider="gemini", kind="image").first().slug
    assert shown("pluragen/5") == "$0.03"
    assert shown("replicate/recraft-ai/recraft-crisp-upscale", files=1) == "$0.006"
    assert shown(FLUX) == "about $0.04"
    assert shown(by_tokens).startswith("about $")
    assert shown("kyma/flux-2-pro", files=1) == f"about {shown('kyma/flux-2-pro')}"
    assert shown(CLARITY, files=1) == "about $0.0021"
    # Replicate reports no charge, so an admin's price is what is booked.
    Price.objects.create(model=ProviderModel.objects.get(slug=CLARITY), amount=Decimal("0.01"))
    assert shown(CLARITY, files=1) == "$0.01"


def test_a_learned_price_is_firm_once_it_has_been_charged_twice(team):
    first = team.finish(GPT)
    assert shown(GPT) == f"about {first.cost}"
    team.finish(GPT)
    assert shown(GPT) == str(first.cost)


def test_an_upscaler_billed_by_time_stops_winning_once_it_has_proved_dear(team, client):
    def upscale():
        page = client.get(source.get_absolute_url())
        return re.search(r"Upscale (\S+ )?\$[\d.]+", words(page))[0]

    client.force_login(team.member)
    source = team.finish("replicate/black-forest-labs/flux-schnell")
    assert upscale() == "Upscale about $0.0021"
    made = team.finish(CLARITY, "", inputs={"image": [source.outputs.get()]})
    assert made.cost_usd > Decimal("0.006")
    assert shown(CLARITY, files=1) == f"about {made.cost}"
    catalogue.cached_for_period.cache_clear()
    assert upscale() == "Upscale $0.006"


def test_a_charge_near_a_rough_price_leaves_it_standing(team):
    team.connect("flora")
    model = ProviderModel.objects.get(slug=FLUX)
    listed = pricing.quote(model, {})
    for charged, expected in [("0.06", "0.06"), ("0.063", "0.06"), ("0.08", "0.08")]:
        learned = charges.with_charge(model, {}, listed, Money(Decimal(charged)), varies=True)
        model.charged = learned or model.charged
        assert pricing.quote(model, {}) == Money(Decimal(expected))


def test_the_api_says_which_prices_are_approximate(team):
    team.connect("flora", "pluragen")
    script = Script(team.member)
    listed = {each["id"]: each for each in script.get("/api/v1/models").json()["items"]}
    for slug, rough in [(FLUX, True), ("pluragen/5", False)]:
        quoted = script.send("/api/v1/quote", {"model": slug, "prompt": "A fox"}).json()
        assert (quoted["approximate"], listed[slug]["price_approximate"]) == (rough, rough)


def test_what_a_reference_added_is_quoted_and_held_next_time(team, settings):
    settings.PUBLIC_URL = "http://127.0.0.1:8000"
    slug = "kyma/flux-2-pro"
    team.connect("kyma")
    model, plain = ProviderModel.objects.get(slug=slug), quote(slug)
    model.charged = charges.with_charge(model, {}, plain, Money(Decimal("0.09")), files=1)
    model.save()
    assert (shown(slug, files=1), quote(slug)) == ("about $0.09", plain)
    made = team.generate(slug, inputs={model.description.inputs[0].key: [team.upload()]})
    assert books.held(generation_uid=made.uid) == Decimal("0.09")


def test_sending_again_shows_and_holds_what_a_reference_added(team, sandbox, client):
    team.connect("openai")
    model = ProviderModel.objects.get(slug="openai/gpt-image-2")
    sandbox.script("submit", "drop", after=True)
    made = team.finish(model.slug, inputs={model.description.inputs[0].key: [team.upload()]})
    options, first = made.jobs.get().options, books.held(generation_uid=made.uid)
    listed = pricing.quote(model, options, made.prompt)
    model.charged = charges.with_charge(model, options, listed, Money(Decimal("0.09")), files=1)
    model.save()
    client.force_login(team.admin)

    assert "Send again about $0.09" in words(client.get(made.get_absolute_url()))
    address = f"/admin/generations/generation/{made.uid}/change/"
    page = client.get(address)
    assert "Send again · about $0.09" in words(page)
    client.post(address, {"action": "send_again", "agreed": page.context["agreed"]})
    assert books.held(generation_uid=made.uid) == first + Decimal("0.09")

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from providers import pricing
from providers.models import Price, ProviderModel
from providers.money import IDR, Money
from tests.support import books
from tests.support.api import Script

GPT, FLUX = "imaginer/gpt-image-2", "flora/t2i-flux-2-pro"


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

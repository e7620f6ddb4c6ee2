from decimal import Decimal

from providers import pricing, routing
from providers.models import Price, ProviderModel
from providers.money import IDR, Money
from tests.support.admin import words

LIST = "/admin/providers/providermodel/"
FORM = "providermodel_form"


def model_of(team, slug):
    team.connect(slug.partition("/")[0])
    return ProviderModel.objects.get(slug=slug)


def save_prices(site, model, *prices):
    rows = {f"prices-{n}-{name}": value for n, p in enumerate(prices) for name, value in p.items()}
    rows["prices-TOTAL_FORMS"] = len(prices)
    return site.submit(f"{LIST}{model.pk}/change/", FORM, **rows)


def test_the_list_shows_prices_and_states(team, site):
    team.connect("kyma", "imaginer", sandbox=True)
    ProviderModel.objects.filter(slug="kyma/recraft-v4").update(retired=True)

    text = words(site.get(LIST))

    assert "$0.054 Retired Sandbox" in text
    assert "Unknown On Sandbox" in text


def test_a_model_is_switched_off_and_on(team, site):
    model = model_of(team, "kyma/recraft-v4")

    site.post(LIST, {"action": "switch_off", "_selected_action": model.pk})
    assert model not in routing.available_models()

    site.submit(f"{LIST}{model.pk}/change/", FORM, enabled="on")
    assert model in routing.available_models()
    assert not Price.objects.exists()


def test_prices_by_option_reach_the_quote(team, site):
    model = model_of(team, "imaginer/nano-banana-2")

    save_prices(
        site, model, {"amount": "500"}, {"amount": "1500", "currency": IDR, "option_quality": "4K"}
    )

    assert pricing.quote(model, {"quality": "1K"}) == Money(Decimal(500), IDR)
    assert pricing.quote(model, {"quality": "4K"}) == Money(Decimal(1500), IDR)


def test_options_are_stored_in_their_own_types_and_can_be_cleared(team, site):
    model = model_of(team, "pluragen/5")

    save_prices(site, model, {"amount": 1, "option_enhance_prompt": "false", "option_guidance": 3})
    assert Price.objects.get().options == {"enhance_prompt": False, "guidance": 3}

    save_prices(site, model, {"option_guidance": ""})
    assert Price.objects.get().options == {"enhance_prompt": False}


def test_a_bad_price_is_refused(team, site):
    model = model_of(team, "imaginer/nano-banana-2")

    for message, prices in {
        "“8K” is not a choice": [{"amount": "5", "option_quality": "8K"}],
        "greater than or equal to 0": [{"amount": "-1"}],
        "without thousands separators": [{"amount": "1.500"}],
        "at most $10,000.00": [{"amount": "20000", "currency": "USD"}],
        "for the same options": [{"amount": "5"}, {"amount": "6", "currency": IDR}],
    }.items():
        assert message in words(save_prices(site, model, *prices))

    assert not Price.objects.exists()


def test_a_price_for_a_withdrawn_choice_does_not_become_the_general_price(team, site):
    model = model_of(team, "imaginer/nano-banana-2")
    model.prices.create(options={"quality": "8K"}, amount=Decimal(9000), currency=IDR)

    save_prices(site, model, {"amount": "8000"})

    assert list(Price.objects.values_list("options", "amount")) == [({"quality": "8K"}, 8000)]

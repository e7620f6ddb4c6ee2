from decimal import Decimal

import pytest

from generations.lifecycle import creation
from generations.lifecycle.validation import Request
from generations.models import Generation, LedgerEntry, Policy
from generations.money import quotes
from providers.models import ProviderModel


def shown(request):
    model = ProviderModel.objects.get(slug=request.model)
    return quotes.total_usd(Policy.current(), model, request.options)


def test_a_risen_price_spends_nothing_until_it_is_agreed(team):
    team.connect("kyma")
    request = Request("kyma/recraft-v4", "A fox", {"n": 3})
    agreed = shown(request)
    ProviderModel.objects.get(slug=request.model).prices.create(amount=5, currency="USD")
    with pytest.raises(quotes.PriceRose, match=r"to \$15\.00") as rose:
        creation.create(team.member, request, idempotency_key="k", agreed_usd=agreed)
    assert not Generation.objects.exists()
    assert not LedgerEntry.objects.exists()
    made = creation.create(team.member, request, idempotency_key="k", agreed_usd=rose.value.usd)
    assert made.cost_usd == 15
    assert creation.create(team.member, request, idempotency_key="k", agreed_usd=agreed) == made


def test_the_figure_shown_is_the_figure_held_in_rupiah_too(team):
    team.connect("kyma")
    request = Request("kyma/recraft-v4", "A fox", {"n": 3})
    ProviderModel.objects.get(slug=request.model).prices.create(amount=1000, currency="IDR")
    made = creation.create_many(team.member, [request] * 2, agreed_usd=2 * shown(request))
    assert [each.cost_usd for each in made] == [shown(request)] * 2


@pytest.mark.parametrize("text", ["", "abc", "NaN", "Infinity", "-1", "1e999"])
def test_a_garbled_price_agrees_to_nothing(text):
    assert quotes.read_agreed(text) == Decimal(0)

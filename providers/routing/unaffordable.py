"""Which work a credential's balance is known not to cover.

A refusal for want of money proves only that this request costs too much. It shuts out work at
or above its price; where the price is unknown, only the same model with the same options.
"""

import json
from dataclasses import dataclass
from decimal import Decimal

from providers import pricing
from providers.description import Options
from providers.models import Credential, ProviderModel
from providers.money import Money

_REMEMBERED = 50


@dataclass(frozen=True)
class Work:
    request: str  # The model, and the options that may bear on its price.
    price: Money | None

    @classmethod
    def of(cls, model: ProviderModel, options: Options, prompt: str | None = None) -> "Work":
        seeds = {option.key for option in model.description.options if option.role == "seed"}
        priced = {key: value for key, value in options.items() if key not in seeds}
        request = json.dumps([model.slug, priced], sort_keys=True)
        return cls(request, pricing.quote(model, options, prompt))


def by_price(credential: Credential) -> bool:
    """Whether its flag concerns only some work."""
    return credential.health == Credential.Health.EMPTY and bool(credential.too_dear)


def shuts_out(credential: Credential, work: Work) -> bool:
    """Whether the credential has a flag that concerns this work."""
    if not by_price(credential):
        return credential.flagged
    return any(_covers(refused, work) for refused in credential.too_dear)


def remember(credential: Credential, work: Work) -> None:
    """Note a refusal on the credential, unsaved. Call it before the flag is set."""
    refused = {"request": work.request}
    if work.price:
        refused |= {"amount": str(work.price.amount), "currency": work.price.currency}
    earlier = credential.too_dear if by_price(credential) else []
    credential.too_dear = [refused, *(each for each in earlier if each != refused)][:_REMEMBERED]


def _covers(refused: dict[str, str], work: Work) -> bool:
    if work.price and work.price.currency == refused.get("currency"):
        return work.price.amount >= Decimal(refused["amount"])
    return work.request == refused["request"]

"""Prices learned from what providers really charged.

They are kept on the model's own row, so that a quote needs no query for them.
"""

import hashlib
import json
from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from providers.description import ModelDescription, Option, Options
from providers.models import ProviderModel
from providers.money import Money, rounded
from providers.options import output_count, with_defaults
from providers.shapes import shape_of

LATELY = timedelta(days=30)
# An unchanged price is written again only this often.
_RENEWED = timedelta(days=1)
_REMEMBERED = 40
_FREE_ROLES = ("seed", "count", "shape", "width", "height", "lora_scale")
_FREE_WORDS = ("style", "format", "compression", "guidance", "strength", "safety", "moderation")


def price(model: ProviderModel, options: Options, listed: Money | None) -> Money | None:
    """What these outputs would cost at the latest charge. `listed` is their list price today."""
    if not model.charged:
        return None
    key = _key(model, options, listed)
    each = next((_money(charge) for charge in _recent(model) if charge["key"] == key), None)
    return each and each * output_count(model.description, options)


def latest(model: ProviderModel) -> Money | None:
    """For one output, whatever its options were."""
    return next(map(_money, _recent(model)), None)


def with_charge(
    model: ProviderModel, options: Options, listed: Money | None, cost: Money
) -> list[dict[str, str]] | None:
    """`model.charged` with this charge in it, or None when it has nothing to learn."""
    description = model.description
    # Text and speech cost by their length, which the next request will not share.
    if cost.amount <= 0 or description.kind == "text" or description.purpose == "speak":
        return None
    each = Money(rounded(cost.amount / output_count(description, options)), cost.currency)
    key, known = _key(model, options, listed), _recent(model)
    if any(c["key"] == key and _money(c) == each for c in _recent(model, _RENEWED)):
        return None
    charge = {"key": key, "amount": f"{each.amount:f}", "currency": each.currency}
    charge |= {"at": timezone.now().isoformat(), "where": _where(model)}
    return [charge, *(other for other in known if other["key"] != key)][:_REMEMBERED]


def _recent(model: ProviderModel, age: timedelta = LATELY) -> list[dict[str, str]]:
    since, where = (timezone.now() - age).isoformat(), _where(model)
    return [c for c in model.charged or () if c["at"] > since and c["where"] == where]


def _where(model: ProviderModel) -> str:
    """The sandbox's charges say nothing of a real key that takes its place."""
    return "sandbox" if model.sandbox else "real"


def _money(charge: dict[str, str]) -> Money:
    return Money(Decimal(charge["amount"]), charge["currency"])


def _key(model: ProviderModel, options: Options, listed: Money | None) -> str:
    """The list price is part of it, so a change to that outdates what was learned."""
    description = model.description
    chosen, shape = with_defaults(description, options), shape_of(description, options)
    priced = {o.key: chosen.get(o.key) for o in description.options if _may_cost(description, o)}
    each = listed and f"{rounded(listed.amount / output_count(description, options)):f}"
    text = json.dumps([priced, shape and shape.pixels, each], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _may_cost(model: ModelDescription, option: Option) -> bool:
    if any(option.key in rate.when for rate in model.rates):
        return True
    free_text = option.type == "text" and not option.role
    free = option.role in _FREE_ROLES or any(word in option.key for word in _FREE_WORDS)
    return not (free or free_text)

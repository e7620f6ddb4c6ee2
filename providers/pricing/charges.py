"""Prices learned from what providers really charged.

They are kept on the model's own row, so that a quote needs no query for them.
"""

import hashlib
import json
from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from providers.description import ModelDescription, Option, Options
from providers.description.options import output_count, with_defaults
from providers.description.shapes import shape_of
from providers.models import ProviderModel
from providers.money import Money, rounded
from providers.pricing.quantities import extra_files

LATELY = timedelta(days=30)
# An unchanged price is written again only this often.
_RENEWED = timedelta(days=1)
_REMEMBERED = 40
_STEADY = 2
_NEAR = Decimal("0.1")
_FREE_ROLES = ("seed", "count", "shape", "width", "height", "lora_scale")
_FREE_WORDS = ("style", "format", "compression", "guidance", "strength", "safety", "moderation")


def price(
    model: ProviderModel, options: Options, listed: Money | None, files: int = 0
) -> Money | None:
    """What these outputs would cost at the latest charge. `listed` is their list price today."""
    found = (files and _last(model, options, listed, files)) or _last(model, options, listed)
    return _money(found) * output_count(model.description, options) if found else None


def is_steady(model: ProviderModel, options: Options, listed: Money | None) -> bool:
    """Whether the provider's last two figures for such a request were the same."""
    return _times(_last(model, options, listed)) >= _STEADY


def latest(model: ProviderModel) -> Money | None:
    """For one output, whatever its options were."""
    return next(map(_money, _recent(model)), None)


def with_charge(
    model: ProviderModel,
    options: Options,
    listed: Money | None,
    cost: Money,
    *,
    files: int = 0,
    final: bool = True,
    varies: bool = False,
) -> list[dict[str, str]] | None:
    """`model.charged` with this charge in it, or None when it has nothing to learn."""
    description = model.description
    # Text and speech cost by their length, which the next request will not share.
    if cost.amount <= 0 or description.kind == "text" or description.purpose == "speak":
        return None
    each = Money(rounded(cost.amount / output_count(description, options)), cost.currency)
    key, last = _key(model, options, listed, files), _last(model, options, listed, files)
    same = last is not None and _money(last) == each
    times = min((_times(last) if same else 0) + final, _STEADY)
    if last and last in _recent(model, _RENEWED):
        # A charge of the list price is firm without being repeated.
        unchanged = same and (times == _times(last) or cost == listed)
        # A price that rose with every job would refuse each click on a page that is open.
        if unchanged or (varies and _is_near(_money(last), each)):
            return None
    charge = {"key": key, "amount": f"{each.amount:f}", "currency": each.currency}
    charge |= {"at": timezone.now().isoformat(), "where": _where(model), "times": str(times)}
    return [charge, *(other for other in _recent(model) if other["key"] != key)][:_REMEMBERED]


def _last(
    model: ProviderModel, options: Options, listed: Money | None, files: int = 0
) -> dict[str, str] | None:
    if not model.charged:
        return None
    key = _key(model, options, listed, files)
    return next((charge for charge in _recent(model) if charge["key"] == key), None)


def _times(charge: dict[str, str] | None) -> int:
    """How many times running the provider has given this final figure."""
    return int(charge.get("times", 1)) if charge else 0


def _is_near(known: Money, new: Money) -> bool:
    return known.currency == new.currency and abs(new.amount - known.amount) <= known.amount * _NEAR


def _recent(model: ProviderModel, age: timedelta = LATELY) -> list[dict[str, str]]:
    since, where = (timezone.now() - age).isoformat(), _where(model)
    return [c for c in model.charged or () if c["at"] > since and c["where"] == where]


def _where(model: ProviderModel) -> str:
    """The sandbox's charges say nothing of a real key that takes its place."""
    return "sandbox" if model.sandbox else "real"


def _money(charge: dict[str, str]) -> Money:
    return Money(Decimal(charge["amount"]), charge["currency"])


def _key(model: ProviderModel, options: Options, listed: Money | None, files: int) -> str:
    """The list price is part of it, so a change to that outdates what was learned."""
    description = model.description
    chosen, shape = with_defaults(description, options), shape_of(description, options)
    priced = {o.key: chosen.get(o.key) for o in description.options if _may_cost(description, o)}
    each = listed and f"{rounded(listed.amount / output_count(description, options)):f}"
    facts = [priced, shape and shape.pixels, each]
    # With no list price, any charge is a better guide than none.
    if listed and (extra := extra_files(description, files)):
        facts.append(extra)
    text = json.dumps(facts, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _may_cost(model: ModelDescription, option: Option) -> bool:
    if any(option.key in rate.when for rate in model.rates):
        return True
    free_text = option.type == "text" and not option.role
    free = option.role in _FREE_ROLES or any(word in option.key for word in _FREE_WORDS)
    return not (free or free_text)

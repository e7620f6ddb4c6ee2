"""What a request is expected to cost."""

import math
from collections.abc import Iterable
from decimal import Decimal

from providers.description import ModelDescription, Options, Rate
from providers.description.options import as_text, output_count, with_defaults
from providers.description.shapes import MEGAPIXEL, shape_of
from providers.models import ProviderModel
from providers.money import LARGEST, Money, rounded
from providers.pricing import charges
from providers.pricing.quantities import extra_files, is_guess, quantity

# Listed prices by size stop rising here.
_MOST_MEGAPIXELS = 4
_LEAST = Decimal("0.00000001")


def quote(
    model: ProviderModel, options: Options, prompt: str | None = None, files: int = 0
) -> Money | None:
    """The price of all the outputs, or None when it is unknown. Prefetch `prices` for many.

    An admin's price comes first, then the latest real charge, then the list price.
    With no `prompt`, it is for one of a usual length. `files` is the number of inputs.
    """
    description = model.description
    if rates := _own_rates(model, options):
        return _highest(_by_own_rate(description, rate, options, prompt) for rate in rates)
    price = listed(description, options, prompt)
    return charges.price(model, options, price, files) or price


def is_approximate(
    model: ProviderModel, options: Options, prompt: str | None = None, files: int = 0
) -> bool:
    """Whether the charge may differ from `quote`, so that a page has to say "about"."""
    description, own = model.description, _own_rates(model, options)
    if any(is_guess(description, rate, options) for rate in own):
        return True
    if own and not model.adapter_class.has_prices:
        return False
    if varies(model, options, files):
        return True
    price = listed(description, options, prompt)
    charged = charges.price(model, options, price)
    if charged is None:
        return False
    if own:
        return charged != quote(model, options, prompt)
    return charged != price and not charges.is_steady(model, options, price)


def varies(model: ProviderModel, options: Options, files: int = 0) -> bool:
    """Whether the provider may bill two such requests differently."""
    description = model.description
    if model.adapter_class.price_varies(model.remote_id) or extra_files(description, files):
        return True
    return any(
        len({rate.price for rate in rates}) > 1
        or any(is_guess(description, rate, options) for rate in rates)
        for rates in _listed_parts(description, options)
    )


def usual(model: ProviderModel) -> Money | None:
    """For lists of models: with the default options, or else as it was last charged."""
    return quote(model, {}) or charges.latest(model)


def usual_is_approximate(model: ProviderModel) -> bool:
    return quote(model, {}) is None or is_approximate(model, {})


def depends_on_prompt(model: ProviderModel) -> bool:
    if model.routes:
        return any(map(depends_on_prompt, model.routes))
    rates = [*model.description.rates, *(price.rate for price in model.prices.all())]
    return any(rate.unit in ("character", "token") for rate in rates)


def listed(model: ModelDescription, options: Options, prompt: str | None = None) -> Money | None:
    """As `quote`, by the provider's prices alone."""
    parts = _listed_parts(model, options)
    return _sum([_highest(_cost(model, r, options, prompt) for r in rates) for rates in parts])


def _own_rates(model: ProviderModel, options: Options) -> list[Rate]:
    return _best(model.description, options, (price.rate for price in model.prices.all()))


def _by_own_rate(
    model: ModelDescription, rate: Rate, options: Options, prompt: str | None
) -> Money | None:
    """By an admin's price alone. The provider's rates may tell how many units an output takes."""
    alike = (each for each in model.rates if each.unit == rate.unit and each.part == "output")
    told = max((each.quantity or 0 for each in _best(model, options, alike)), default=0)
    if told and rate.unit != "output":
        rate = rate.model_copy(update={"quantity": told})
    elif rate.unit == "megapixel" and model.kind == "image" and model.option_for("shape"):
        # Where the size is the model's to choose.
        rate = rate.model_copy(update={"quantity": Decimal(1)})
    parts = [rate, rate.model_copy(update={"part": "prompt"})] if rate.unit == "token" else [rate]
    return _sum([_cost(model, part, options, prompt) for part in parts])


def _sum(parts: list[Money | None]) -> Money | None:
    known = [part for part in parts if part]
    if len(known) < len(parts) or len({part.currency for part in known}) != 1:
        return None
    return Money(sum((part.amount for part in known), Decimal()), known[0].currency)


def _listed_parts(model: ModelDescription, options: Options) -> list[list[Rate]]:
    """The rates that hold, for the output and then for whatever adds to it."""
    output, *others = (
        _best(model, options, (rate for rate in model.rates if rate.part == part))
        for part in ("output", "prompt", "extra")
    )
    if not output and (price := _flat_price(model, options)):
        output = [Rate(price=price)]
    return [output, *(rates for rates in others if rates)]


def _best(model: ModelDescription, options: Options, rates: Iterable[Rate]) -> list[Rate]:
    """Of the rates that match the options, those that match most."""
    chosen = with_defaults(model, options)
    matching = [
        rate
        for rate in rates
        if all(as_text(chosen.get(key)) == as_text(value) for key, value in rate.when.items())
    ]
    most = max((len(rate.when) for rate in matching), default=0)
    return [rate for rate in matching if len(rate.when) == most]


def _highest(costs: Iterable[Money | None]) -> Money | None:
    """Of equally specific prices the highest is the safe one to hold."""
    return max(filter(None, costs), key=lambda cost: cost.amount, default=None)


def _cost(
    model: ModelDescription, rate: Rate, options: Options, prompt: str | None
) -> Money | None:
    if not rate.price.amount:
        return rate.price
    units = quantity(model, rate, options, prompt)
    if units is None:
        return None
    if rate.part != "prompt":
        units *= output_count(model, options)
    amount = min(rate.price.amount * units / rate.per, LARGEST)
    if amount != rounded(amount):
        amount = max(rounded(amount), _LEAST)
    return Money(amount, rate.price.currency)


def _flat_price(model: ModelDescription, options: Options) -> Money | None:
    price, extra = model.price, model.extra_megapixel_price
    shape = shape_of(model, options) if extra else None
    if not (price and extra and shape and shape.pixels):
        return price
    megapixels = min(math.ceil(shape.pixels / MEGAPIXEL), _MOST_MEGAPIXELS)
    return Money(price.amount + extra * (megapixels - 1), price.currency)

"""What a request is expected to cost."""

import math

from providers.description import Options
from providers.models import ProviderModel
from providers.money import Money
from providers.options import as_text, output_count, with_defaults
from providers.shapes import MEGAPIXEL, shape_of

# Listed prices by size stop rising here.
_MOST_MEGAPIXELS = 4


def quote(model: ProviderModel, options: Options) -> Money | None:
    """The price of all the outputs, or None when it is unknown. Prefetch `prices` for many."""
    each = _admin_price(model, options) or _listed_price(model, options)
    return each * output_count(model.description, options) if each else None


def _admin_price(model: ProviderModel, options: Options) -> Money | None:
    chosen = with_defaults(model.description, options)
    matching = [
        price
        for price in model.prices.all()
        if all(as_text(chosen.get(key)) == as_text(value) for key, value in price.options.items())
    ]
    # Of equally specific prices the highest is the safe one to hold.
    best = max(matching, key=lambda price: (len(price.options), price.amount), default=None)
    return best.money if best else None


def _listed_price(model: ProviderModel, options: Options) -> Money | None:
    description = model.description
    price, extra = description.price, description.extra_megapixel_price
    shape = shape_of(description, options) if extra else None
    if not (price and extra and shape and shape.pixels):
        return price
    megapixels = min(math.ceil(shape.pixels / MEGAPIXEL), _MOST_MEGAPIXELS)
    return Money(price.amount + extra * (megapixels - 1), price.currency)

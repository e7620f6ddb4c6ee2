"""Kyma's price list, which also says which models it has and how long their clips may be."""

from collections.abc import Sequence
from decimal import Decimal

from providers.adapters import chat, parsing
from providers.adapters.descriptions import choices
from providers.adapters.parsing import Fields
from providers.description import ModelDescription, Option, Rate
from providers.money import Money

_FLAT = ("per-call", "per-clip", "per-generation", "per-request", "per-song", "per-video")
_SECONDS = {"per-second": 1, "per-minute": 60}
# `per-char` may be for one character or a thousand. No voice costs near this for either.
_DEAREST_CHARACTER = Decimal("0.003")


class PriceList:
    def __init__(self, data: Fields) -> None:
        media, text = (_rows(data, key) for key in ("media", "text"))
        self._rows = {parsing.text(row.get("id")): row for row in (*media, *text)}
        # A row that cannot be read may be any model's, so then a missing one proves nothing.
        kinds = {parsing.text(row.get("modality")) for row in media} | ({"text"} if text else set())
        self._kinds = set() if "" in self._rows else kinds

    def has(self, model: ModelDescription) -> bool:
        return model.id in self._rows

    def has_dropped(self, model: ModelDescription) -> bool:
        """The list has models of its kind, and not this one."""
        # Transcription goes by aliases, which the list need not name.
        return model.kind in self._kinds and model.purpose != "transcribe" and not self.has(model)

    def applied_to(self, model: ModelDescription) -> ModelDescription:
        """The built-in price stands where the list has none that Studio can read."""
        row = self._rows.get(model.id, {})
        update = _prices(model, row)
        if model.kind == "video":
            detail = parsing.fields(row.get("detail"))
            update["options"] = tuple(
                _lengths(o, detail) if o.role == "duration" else o for o in model.options
            )
        return model.model_copy(update=update)


def _rows(data: Fields, key: str) -> Sequence[Fields]:
    return [parsing.fields(row) for row in parsing.items(data.get(key))]


def _prices(model: ModelDescription, row: Fields) -> dict[str, object]:
    sent, written = (parsing.money(row.get(f"{way}_per_1m")) for way in ("input", "output"))
    if sent and written:
        return {"rates": chat.token_rates(sent, written)}
    price = parsing.money(row.get("usd_per_call"))
    if not (price and price.amount):
        return {}
    mode = parsing.text(row.get("pricing_mode")).replace("_", "-")
    if model.kind == "image" or mode in _FLAT:
        return {"price": price, "rates": ()}
    if mode in _SECONDS:
        return {"price": None, "rates": (Rate(price=price, unit="second", per=_SECONDS[mode]),)}
    if mode == "per-char":
        if price.amount < _DEAREST_CHARACTER:
            price = Money(price.amount * 1000)
        return {"price": None, "rates": (Rate(price=price, unit="character", per=1000),)}
    return {}


def _lengths(option: Option, detail: Fields) -> Option:
    usual = parsing.count(option.default) or 0
    listed = map(parsing.count, parsing.items(detail.get("allowed_durations")))
    if allowed := sorted(set(filter(None, listed))):
        nearest = min(allowed, key=lambda seconds: abs(seconds - usual))
        among = {"type": "choice", "choices": choices(*allowed), "minimum": None, "maximum": None}
        return option.model_copy(update={**among, "default": nearest})
    low = parsing.count(detail.get("min_duration_sec")) or int(option.minimum or 1)
    high = parsing.count(detail.get("max_duration_sec")) or int(option.maximum or low)
    if low > high:
        return option
    bounds = {"minimum": float(low), "maximum": float(high)}
    return option.model_copy(update={**bounds, "default": min(max(usual, low), high)})

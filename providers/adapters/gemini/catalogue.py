"""Gemini's models. Its listing marks no kinds and has no prices, so those are built in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import Decimal

from providers.adapters import chat, parsing
from providers.adapters.descriptions import choices, shapes
from providers.adapters.parsing import Fields
from providers.description import Input, ModelDescription, Option, Rate
from providers.money import Money

LIMIT_KEY = "maxOutputTokens"
RATIOS = ("1:1", "2:3", "3:2", "3:4", "4:3", "4:5", "5:4", "9:16", "16:9", "21:9")
MORE_RATIOS = (*RATIOS, "1:4", "4:1", "1:8", "8:1")
# Fourteen of these, as base64, stay under the 100 MB of one request.
REFERENCES = Input(key="image", label="Pictures", max=14, max_bytes=5_000_000, as_list=True)
PRICE_RISE = datetime(2027, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Model:
    """Prices are USD for a million tokens. `sizes` gives a picture's tokens at each size."""

    name: str
    read: Decimal
    written: Decimal
    drawn: Decimal = Decimal()
    sizes: Mapping[str, int] = field(default_factory=dict)
    ratios: tuple[str, ...] = RATIOS
    # The least thinking that it is known to take.
    thinking: str = ""


MODELS = {
    "gemini-nano-banana-2.1": Model(
        "Nano Banana 2.1", Decimal("1.50"), Decimal("7.50"), Decimal(30),
        {"1K": 1120, "2K": 1680, "4K": 3780}, MORE_RATIOS,
    ),
    "gemini-3.1-flash-lite-image": Model(
        "Gemini 3.1 Flash-Lite Image", Decimal("0.25"), Decimal("1.50"), Decimal(30), {"1K": 1120}
    ),
    "gemini-3-pro-image": Model(
        "Gemini 3 Pro Image", Decimal(2), Decimal(12), Decimal(120),
        {"1K": 1120, "2K": 1120, "4K": 2000},
    ),
    "gemini-3.1-flash-image": Model(
        "Gemini 3.1 Flash Image", Decimal("0.50"), Decimal(3), Decimal(60),
        {"512": 747, "1K": 1120, "2K": 1680, "4K": 2520}, MORE_RATIOS,
    ),
    "gemini-3.5-flash-lite": Model(
        "Gemini 3.5 Flash-Lite", Decimal("0.30"), Decimal("2.50"), thinking="MINIMAL"
    ),
    "gemini-3.8-flash": Model("Gemini 3.8 Flash", Decimal("0.75"), Decimal("3.75"), thinking="LOW"),
}  # fmt: skip
# Offered as soon as a key lists it, although its prices are not published.
UNPRICED = ("gemini-nano-banana-3",)
DEPRECATED = ("gemini-2.5-flash-image", "gemini-3.1-flash-image")

_PICTURE_ID = re.compile(r"image|banana")
_OTHER_ID = re.compile(r"tts|audio|transcribe|omni|live|lyria|robotics|computer-use|deep-research")


def known(model_id: str) -> Model | None:
    model = MODELS.get(model_id)
    if model and model_id == "gemini-3.8-flash" and datetime.now(UTC) >= PRICE_RISE:
        return replace(model, read=Decimal("1.50"), written=Decimal("7.50"))
    return model


def describe(model_id: str, listed_name: str) -> ModelDescription | None:
    """A model newer than the table is told by its id, and has no price."""
    model = known(model_id)
    name = model.name if model else listed_name
    if _PICTURE_ID.search(model_id):
        return _picture_model(model_id, name, model)
    if _OTHER_ID.search(model_id):
        return None
    prices = (model.read, model.written) if model else None
    return chat.text_model(model_id, name, prices, limit_key=LIMIT_KEY)


def picture_rates(model: Model, size_key: str, token_price: Decimal) -> tuple[Rate, ...]:
    return tuple(
        Rate(price=Money(token_price * tokens), when={size_key: size})
        for size, tokens in model.sizes.items()
    )


def cost(model_id: str, usage: Fields, *, has_picture: bool) -> Money | None:
    def tokens(name: str) -> int:
        return parsing.count(usage.get(name)) or 0

    details = map(parsing.fields, parsing.items(usage.get("candidatesTokensDetails")))
    drawn = sum(
        parsing.count(each.get("tokenCount")) or 0
        for each in details
        if each.get("modality") == "IMAGE"
    )
    model = known(model_id)
    if not (model and tokens("promptTokenCount")) or (has_picture and not drawn):
        return None
    # The details leave the text out.
    written = max(tokens("candidatesTokenCount") - drawn, 0) + tokens("thoughtsTokenCount")
    return chat.token_cost(
        (tokens("promptTokenCount"), model.read), (drawn, model.drawn), (written, model.written)
    )


def _picture_model(model_id: str, name: str, model: Model | None) -> ModelDescription:
    sizes = tuple(model.sizes) if model else ("1K", "2K", "4K")
    rates: tuple[Rate, ...] = ()
    if model:
        prompt = Rate(price=Money(model.read), unit="token", per=chat.MILLION, part="prompt")
        rates = (*picture_rates(model, "imageSize", model.drawn / chat.MILLION), prompt)
    return ModelDescription(
        id=model_id,
        name=name,
        kind="image",
        summary="Makes pictures, and edits them by instruction.",
        inputs=(REFERENCES,),
        options=(
            Option(
                key="aspectRatio",
                type="choice",
                label="Shape",
                choices=shapes(*(model.ratios if model else RATIOS)),
                role="shape",
            ),
            Option(
                key="imageSize",
                type="choice",
                label="Resolution",
                default="1K",
                choices=choices(*sizes),
                aliases={size.lower(): size for size in sizes},
                role="resolution",
            ),
        ),
        rates=rates,
        typical_seconds=15,
        deprecated=model_id in DEPRECATED,
    )

"""OpenAI's models. Its listing has only ids, so kinds, options and prices are built in."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from providers.adapters import chat
from providers.adapters.descriptions import choices, shapes
from providers.adapters.inline import COUNT
from providers.description import Input, ModelDescription, Option, Rate
from providers.money import Money

MEGABYTE = 1_000_000
LIMIT_KEY = "max_completion_tokens"
# USD for a million tokens, on every picture model below.
TEXT_IN, IMAGE_IN, IMAGE_OUT = Decimal(5), Decimal(8), Decimal(30)
# The cells along a picture's long side. Left to choose, the model may pick a dear quality.
_GRIDS = {"low": 16, "medium": 24, "high": 48, "xhigh": 64, "max": 96, "auto": 48}
_GPT_IMAGE_2_GRIDS = {"low": 16, "medium": 48, "high": 96, "auto": 96}
# Of the sizes that the model picks by itself, this takes the most tokens.
_USUAL_SIZE = "1024x1024"
# Each fits OpenAI's rule: sides in sixteens up to 3840, and 655,360 to 8,294,400 pixels.
SIZES = (
    *("auto", "1024x1024", "1536x1024", "1024x1536", "1280x960", "960x1280", "1280x1024"),
    *("1024x1280", "1280x720", "720x1280", "1536x864", "864x1536", "1792x768", "2048x2048"),
    *("2048x1152", "1152x2048", "2560x1440", "1440x2560", "2880x2880", "3840x2160", "2160x3840"),
)
# The name, and what sets it apart.
PICTURE_MODELS = {
    "gpt-image-2.6-flare": ("GPT Image 2.6 Flare", "The faster of the current pair."),
    "gpt-image-2.6-sunburst": ("GPT Image 2.6 Sunburst", "The finer of the current pair."),
    "gpt-image-2.5-flare": ("GPT Image 2.5 Flare", ""),
    "gpt-image-2.5-sunburst": ("GPT Image 2.5 Sunburst", ""),
    "gpt-image-2": ("GPT Image 2", ""),
}


class TextPrices(NamedTuple):
    """USD for a million tokens."""

    read: Decimal
    written: Decimal
    cache_read: Decimal
    cache_written: Decimal


TEXT_MODELS = {
    "gpt-6-luna": ("GPT-6 Luna", TextPrices(*map(Decimal, ("0.10", "0.50", "0.01", "0.125")))),
    "gpt-6.1-terra": ("GPT-6.1 Terra", TextPrices(*map(Decimal, ("1", "5", "0.05", "1.25")))),
}

_DATE = re.compile(r"-\d{4}-\d\d-\d\d$")
_PICTURE_ID = re.compile(r"(chat)?gpt-image")
_TEXT_ID = re.compile(r"(gpt-|o\d)(?!.*(audio|realtime|tts|transcribe|search|instruct|codex))")


def _tokens(grid: int, size: str) -> int:
    """A picture's output tokens."""
    short, long = sorted(map(int, size.split("x")))
    return math.ceil(grid * round(grid * short / long) * (2_000_000 + short * long) / 4_000_000)


# At 1024 × 1024, from GPT Image 2.5 on.
TOKENS = {quality: _tokens(grid, _USUAL_SIZE) for quality, grid in _GRIDS.items()}


def undated(model_id: str) -> str:
    """A dated id is a snapshot of a model, at its prices."""
    return _DATE.sub("", model_id)


def is_built_in(model_id: str) -> bool:
    return model_id in PICTURE_MODELS or model_id in TEXT_MODELS


def describe(model_id: str) -> ModelDescription | None:
    """A model newer than the tables gets its family's options, and no price."""
    if _PICTURE_ID.match(model_id):
        return _picture_model(model_id)
    if not _TEXT_ID.match(model_id):
        return None
    name, prices = TEXT_MODELS.get(undated(model_id), (model_id, None))
    rates = prices and (prices.read, prices.written)
    return chat.text_model(model_id, _dated(name, model_id), rates, limit_key=LIMIT_KEY)


def picture_rates(
    qualities: tuple[str, ...],
    token_price: Decimal,
    family: str = "",
    size_key: str = "",
    sizes: Mapping[str, str] | None = None,
) -> tuple[Rate, ...]:
    """For each quality at the usual size, and at the pixels that `sizes` gives `size_key`."""
    cases = [({}, _USUAL_SIZE), *(({size_key: n}, size) for n, size in (sizes or {}).items())]
    return tuple(
        Rate(price=Money(token_price * _tokens(grid, size)), when={"quality": quality, **when})
        for quality, grid in _grids(family).items()
        if quality in qualities
        for when, size in cases
    )


def _grids(family: str) -> Mapping[str, int]:
    return _GPT_IMAGE_2_GRIDS if family == "gpt-image-2" else _GRIDS


def _dated(name: str, model_id: str) -> str:
    date = _DATE.search(model_id)
    return f"{name} ({date[0][1:]})" if date and name != model_id else name


def _picture_model(model_id: str) -> ModelDescription:
    family = undated(model_id)
    name, summary = PICTURE_MODELS.get(family, (model_id, ""))
    qualities = tuple(_grids(family))
    prompt = Rate(price=Money(TEXT_IN), unit="token", per=chat.MILLION, part="prompt")
    sizes = {size: size for size in SIZES if size != "auto"}
    rates = (*picture_rates(qualities, IMAGE_OUT / chat.MILLION, family, "size", sizes), prompt)
    return ModelDescription(
        id=model_id,
        name=_dated(name, model_id),
        kind="image",
        summary=f"Makes, edits and fills pictures. {summary}".strip(),
        prompt_max=32_000,
        inputs=(
            Input(key="image", label="Pictures", max=16, max_bytes=49 * MEGABYTE, as_list=True),
            Input(
                key="mask",
                label="Mask",
                media_types=("image/png",),
                role="mask",
                marks="transparent",
            ),
        ),
        options=(
            Option(
                key="size",
                type="choice",
                label="Size",
                default="auto",
                choices=shapes(*SIZES),
                role="shape",
            ),
            Option(
                key="quality",
                type="choice",
                label="Quality",
                default="medium",
                required=True,
                choices=choices(*qualities),
            ),
            COUNT,
            Option(
                key="background",
                type="choice",
                label="Background",
                default="auto",
                choices=choices("auto", "opaque", "transparent"),
                help="Transparent needs PNG or WebP.",
            ),
            Option(
                key="output_format",
                type="choice",
                label="Format",
                default="png",
                choices=choices("png", "jpeg", "webp"),
            ),
            Option(
                key="output_compression",
                type="integer",
                label="Compression",
                minimum=0,
                maximum=100,
                help="For JPEG and WebP.",
            ),
            Option(
                key="moderation",
                type="choice",
                label="Moderation",
                default="auto",
                choices=choices("auto", "low"),
            ),
        ),
        rates=rates if family in PICTURE_MODELS else (),
        typical_seconds=30,
    )

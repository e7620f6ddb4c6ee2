"""The fal models that a new key starts with, and any model's description from its entry."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from providers.adapters import openapi, parsing
from providers.adapters.fal.platform import UnitPrice
from providers.adapters.marketplace import Curated, rates
from providers.adapters.parsing import Fields
from providers.description import ModelDescription, Options, Rate, Unit
from providers.money import Money, rounded

_KLING_4 = rates("second", "0.235", ({"resolution": "720p"}, "0.157"))
# fal counts its tokens, by area and length. These are for 16:9; a length of "auto" may be 15 s.
_SEEDANCE_2 = rates(
    "second",
    "1.5552",
    ({"resolution": "480p"}, "0.1406"),
    ({"resolution": "720p"}, "0.3024"),
    ({"resolution": "1080p"}, "0.6804"),
    most=15,
)

CURATED = {
    "fal-ai/flux/schnell": Curated("create"),
    "fal-ai/flux/dev": Curated("create"),
    "fal-ai/flux-2-pro": Curated("create"),
    "blackforestlabs/flux-3/text-to-image": Curated("create"),
    "fal-ai/nano-banana-2": Curated("create"),
    "fal-ai/nano-banana-pro": Curated("create"),
    "fal-ai/bytedance/seedream/v5/lite/text-to-image": Curated("create"),
    "openai/gpt-image-2": Curated("create"),
    "fal-ai/ideogram/v3": Curated("create"),
    "ideogram/v4": Curated("create"),
    "fal-ai/flux-lora": Curated("create"),
    "fal-ai/nano-banana-2/edit": Curated("edit"),
    "fal-ai/nano-banana-pro/edit": Curated("edit"),
    "fal-ai/flux-pro/kontext": Curated("edit"),
    "fal-ai/flux-pro/v1/fill": Curated("fill", marks="white"),
    "fal-ai/flux-lora/inpainting": Curated("fill", marks="white"),
    "fal-ai/esrgan": Curated("upscale"),
    "fal-ai/topaz/upscale/image": Curated("upscale"),
    "fal-ai/birefnet/v2": Curated("remove_background"),
    "fal-ai/veo3.1": Curated("create", "video"),
    "fal-ai/kling-video/v3/pro/image-to-video": Curated("create", "video"),
    "fal-ai/veo3.1/fast": Curated("create", "video"),
    "kling/v4/text-to-video": Curated("create", "video", rates=_KLING_4),
    "kling/v4/image-to-video": Curated("create", "video", rates=_KLING_4),
    "bytedance/seedance-2.0/text-to-video": Curated("create", "video", rates=_SEEDANCE_2),
    "fal-ai/elevenlabs/tts/eleven-v3": Curated("speak", "audio"),
    "fal-ai/stable-audio": Curated("create", "audio"),
    "fal-ai/moondream2/visual-query": Curated("describe", "text"),
    "fal-ai/flux-lora-fast-training": Curated("train", "file"),
    "fal-ai/nano-banana": Curated("create", deprecated=True),
    "fal-ai/nano-banana/edit": Curated("edit", deprecated=True),
}

# fal lists one price for a model, and counts more or fewer units under some options.
_BY_RESOLUTION: list[tuple[Options, str]] = [
    ({"resolution": "0.5K"}, "0.75"),
    ({"resolution": "2K"}, "1.5"),
    ({"resolution": "4K"}, "2"),
]
_DOUBLE_AT_4K: list[tuple[Options, str]] = [({"resolution": "4K"}, "2")]
_KLING_3: list[tuple[Options, str]] = [
    ({"generate_audio": False}, "0.8"),
    ({"generate_audio": True}, "1.2"),
]
_FACTORS: Mapping[str, list[tuple[Options, str]]] = {
    "fal-ai/nano-banana-2": _BY_RESOLUTION,
    "fal-ai/nano-banana-2/edit": _BY_RESOLUTION,
    "fal-ai/nano-banana-pro": _DOUBLE_AT_4K,
    "fal-ai/nano-banana-pro/edit": _DOUBLE_AT_4K,
    "fal-ai/ideogram/v3": [
        ({"rendering_speed": "BALANCED"}, "2"),
        ({"rendering_speed": "QUALITY"}, "3"),
    ],
    "fal-ai/kling-video/v3/pro/text-to-video": _KLING_3,
    "fal-ai/kling-video/v3/pro/image-to-video": _KLING_3,
    "fal-ai/veo3.1/fast": [
        ({"generate_audio": False}, "2/3"),
        ({"resolution": "4k"}, "7/3"),
        ({"resolution": "4k", "generate_audio": False}, "2"),
    ],
    "fal-ai/veo3.1": [
        ({"generate_audio": False}, "0.5"),
        ({"resolution": "4k"}, "1.5"),
        ({"resolution": "4k", "generate_audio": False}, "1"),
    ],
}
# Others, such as "units", "steps" and "compute seconds", cannot be counted beforehand.
_UNITS: dict[str, tuple[Unit, int]] = {
    "image": ("output", 1),
    "video": ("output", 1),
    "audio": ("output", 1),
    "generation": ("output", 1),
    "request": ("output", 1),
    "megapixel": ("megapixel", 1),
    "processed megapixel": ("megapixel", 1),
    "second": ("second", 1),
    "minute": ("second", 60),
    "character": ("character", 1),
}
_COUNTED = re.compile(r"(?:([1-9][0-9]{0,6}) )?([a-z ]+?)s?")
# Under one base URL, an owner named `v1` or `storage` would be another of fal's APIs.
MODEL_ID = re.compile(r"(?!v1/|storage/)\w[\w.-]*(?:/\w[\w.-]*)+", re.ASCII)


def about(entry: Fields) -> Fields:
    return parsing.fields(entry.get("metadata"))


def describe(model_id: str, entry: Fields, price: UnitPrice | None) -> ModelDescription:
    document, known = parsing.fields(entry.get("openapi")), CURATED.get(model_id)
    model = openapi.describe(
        model_id,
        document,
        *openapi.request_schemas(document),
        name=parsing.text(about(entry).get("display_name")),
        summary=parsing.text(about(entry).get("description")),
        category=parsing.text(about(entry).get("category")),
        kind=known.kind if known else None,
    )
    model = known.correct(model) if known else model
    return model.model_copy(
        update={
            "rates": model.rates or (_rates(model, price) if price else ()),
            "deprecated": model.deprecated or about(entry).get("status") == "deprecated",
        }
    )


def _rates(model: ModelDescription, listed: UnitPrice) -> tuple[Rate, ...]:
    counted = _COUNTED.fullmatch(listed.unit.replace(",", ""))
    if not counted or counted[2] not in _UNITS:
        return ()
    unit, per = _UNITS[counted[2]]
    if unit == "megapixel" and model.kind != "image":
        return ()  # Every frame counts.
    # An edit is as large as its picture, which is most often about one megapixel.
    usual = Decimal(1) if unit == "megapixel" and model.purpose in ("edit", "fill") else None
    made = tuple(
        Rate(
            price=_times(listed.price, Fraction(factor)),
            unit=unit,
            per=per * int(counted[1] or 1),
            when=when,
            quantity=usual,
        )
        for when, factor in [({}, "1"), *_FACTORS.get(model.id, [])]
    )
    # "Processed" counts the picture that is given, as well as the one that is made.
    given = counted[2] == "processed megapixel" and usual
    return (*made, Rate(price=listed.price, part="extra")) if given else made


def _times(price: Money, factor: Fraction) -> Money:
    return Money(rounded(price.amount * factor.numerator / factor.denominator))

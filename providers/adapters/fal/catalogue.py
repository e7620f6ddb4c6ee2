"""The fal models that a new key starts with, and any model's description from its entry."""

import re
from collections.abc import Mapping
from decimal import Decimal

from providers.adapters import openapi, parsing
from providers.adapters.fal.platform import UnitPrice
from providers.adapters.marketplace import Curated
from providers.adapters.parsing import Fields
from providers.description import ModelDescription, Options, Rate, Unit
from providers.money import Money

CURATED = {
    "fal-ai/flux/schnell": Curated("create"),
    "fal-ai/flux/dev": Curated("create"),
    "fal-ai/flux-2-pro": Curated("create"),
    "fal-ai/nano-banana-2": Curated("create"),
    "openai/gpt-image-2": Curated("create"),
    "fal-ai/ideogram/v3": Curated("create"),
    "fal-ai/flux-lora": Curated("create"),
    "fal-ai/nano-banana-2/edit": Curated("edit"),
    "fal-ai/nano-banana/edit": Curated("edit"),
    "fal-ai/flux-pro/kontext": Curated("edit"),
    "fal-ai/flux-pro/v1/fill": Curated("fill", marks="white"),
    "fal-ai/flux-lora/inpainting": Curated("fill", marks="white"),
    "fal-ai/esrgan": Curated("upscale"),
    "fal-ai/topaz/upscale/image": Curated("upscale"),
    "fal-ai/birefnet/v2": Curated("remove_background"),
    "fal-ai/veo3.1": Curated("create", "video"),
    "fal-ai/kling-video/v3/pro/image-to-video": Curated("create", "video"),
    "fal-ai/elevenlabs/tts/eleven-v3": Curated("speak", "audio"),
    "fal-ai/stable-audio": Curated("create", "audio"),
    "fal-ai/moondream2/visual-query": Curated("describe", "text"),
    "fal-ai/flux-lora-fast-training": Curated("train", "file"),
}

# fal lists one price for a model, and counts more or fewer units under some options.
_BY_RESOLUTION: list[tuple[Options, str]] = [
    ({"resolution": "0.5K"}, "0.75"),
    ({"resolution": "2K"}, "1.5"),
    ({"resolution": "4K"}, "2"),
]
_FACTORS: Mapping[str, list[tuple[Options, str]]] = {
    "fal-ai/nano-banana-2": _BY_RESOLUTION,
    "fal-ai/nano-banana-2/edit": _BY_RESOLUTION,
    "fal-ai/veo3.1": [
        ({"generate_audio": False}, "0.5"),
        ({"resolution": "4k"}, "1.5"),
        ({"resolution": "4k", "generate_audio": False}, "1"),
    ],
}
# Others, such as "units" and "compute seconds", cannot be counted before the job has run.
_UNITS: dict[str, tuple[Unit, int]] = {
    "image": ("output", 1),
    "video": ("output", 1),
    "megapixel": ("megapixel", 1),
    "second": ("second", 1),
    "minute": ("second", 60),
    "character": ("character", 1),
}
_COUNTED = re.compile(r"(?:([1-9][0-9]{0,6}) )?([a-z]+?)s?")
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
    return model.model_copy(update={"rates": _rates(model, price) if price else ()})


def _rates(model: ModelDescription, listed: UnitPrice) -> tuple[Rate, ...]:
    counted = _COUNTED.fullmatch(listed.unit.replace(",", ""))
    if not counted or counted[2] not in _UNITS:
        return ()
    unit, per = _UNITS[counted[2]]
    if unit == "megapixel" and model.kind != "image":
        return ()  # Every frame counts.
    # An edit is as large as its picture, which is most often about one megapixel.
    usual = Decimal(1) if unit == "megapixel" and model.purpose in ("edit", "fill") else None
    return tuple(
        Rate(
            price=Money(listed.price.amount * Decimal(factor)),
            unit=unit,
            per=per * int(counted[1] or 1),
            when=when,
            quantity=usual,
        )
        for when, factor in [({}, "1"), *_FACTORS.get(model.id, [])]
    )

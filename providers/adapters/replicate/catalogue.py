"""The Replicate models that a new key starts with, their prices, and any model's description."""

import re
from datetime import date
from decimal import Decimal

from providers.adapters import openapi, parsing
from providers.adapters.descriptions import Malformed, label_of
from providers.adapters.marketplace import Curated, rates
from providers.adapters.parsing import Fields
from providers.adapters.replicate import predictions
from providers.description import Kind, ModelDescription, Rate
from providers.money import Money

_NANO_BANANA_2 = rates(
    "output", "0.067", ({"resolution": "2K"}, "0.101"), ({"resolution": "4K"}, "0.151")
)
_VEO_FAST = rates("second", "0.15", ({"generate_audio": False}, "0.10"))
_KLING_4 = rates("second", "0.235", ({"resolution": "720p"}, "0.157"))

CURATED = {
    "black-forest-labs/flux-schnell": Curated("create", name="FLUX.1 [schnell]"),
    "black-forest-labs/flux-dev": Curated("create", name="FLUX.1 [dev]"),
    "black-forest-labs/flux-1.1-pro": Curated("create", name="FLUX1.1 [pro]"),
    "black-forest-labs/flux-dev-lora": Curated("create", name="FLUX.1 [dev] with LoRA"),
    "recraft-ai/recraft-v3": Curated("create", name="Recraft V3"),
    "stability-ai/sdxl": Curated("create", marks="white", name="SDXL"),
    "black-forest-labs/flux-kontext-pro": Curated("edit", name="FLUX.1 Kontext [pro]"),
    "google/nano-banana-2": Curated("edit", name="Nano Banana 2", rates=_NANO_BANANA_2),
    "black-forest-labs/flux-fill-pro": Curated("fill", marks="white", name="FLUX.1 Fill [pro]"),
    "ideogram-ai/ideogram-v2-turbo": Curated("fill", marks="black", name="Ideogram 2 Turbo"),
    "recraft-ai/recraft-crisp-upscale": Curated("upscale"),
    # Its mask is white on what to keep.
    "philz1337x/clarity-upscaler": Curated("upscale", marks="black"),
    "recraft-ai/recraft-remove-background": Curated("remove_background"),
    "851-labs/background-remover": Curated("remove_background"),
    "google/veo-3.1-fast": Curated("create", "video", name="Veo 3.1 Fast", rates=_VEO_FAST),
    "kwaivgi/kling-v4.0": Curated("create", "video", name="Kling 4", rates=_KLING_4),
    "minimax/speech-02-turbo": Curated(
        "speak", "audio", name="MiniMax Speech-02 Turbo", rates=rates("character", "0.00006")
    ),
    "meta/musicgen": Curated("create", "audio", name="MusicGen"),
    "google/nano-banana": Curated("edit", name="Nano Banana", deprecated=True),
    "google/imagen-4": Curated("create", deprecated=True),
    "google/imagen-4-fast": Curated("create", deprecated=True),
    "google/imagen-4-ultra": Curated("create", deprecated=True),
    "google/veo-3": Curated("create", "video", name="Veo 3", deprecated=True),
    "google/veo-3-fast": Curated(
        "create", "video", name="Veo 3 Fast", deprecated=True, rates=_VEO_FAST
    ),
    "kwaivgi/kling-v2.1": Curated(
        "create", "video", name="Kling 2.1", deprecated=True, shutdown_date=date(2026, 9, 15)
    ),
}
# With a video to start from, the length is that video's and its seconds are billed too.
_UNQUOTABLE = {"kwaivgi/kling-v4.0": ("base_video", "reference_videos")}

# The API gives no price. A model with no `rates`, and in neither table, has an unknown one.
USD_AN_OUTPUT = {
    "black-forest-labs/flux-schnell": Decimal("0.003"),
    "black-forest-labs/flux-dev": Decimal("0.025"),
    "black-forest-labs/flux-1.1-pro": Decimal("0.04"),
    "black-forest-labs/flux-dev-lora": Decimal("0.032"),
    "black-forest-labs/flux-fill-pro": Decimal("0.05"),
    "google/nano-banana": Decimal("0.039"),
    "recraft-ai/recraft-v3": Decimal("0.04"),
    "black-forest-labs/flux-kontext-pro": Decimal("0.04"),
    "ideogram-ai/ideogram-v2-turbo": Decimal("0.05"),
    "recraft-ai/recraft-crisp-upscale": Decimal("0.006"),
    "recraft-ai/recraft-remove-background": Decimal("0.01"),
}
_T4, _L40S, _A100 = Decimal("0.000225"), Decimal("0.000975"), Decimal("0.0014")
USD_A_COMPUTE_SECOND = {
    "stability-ai/sdxl": _L40S,
    "philz1337x/clarity-upscaler": _A100,
    "851-labs/background-remover": _T4,
    "meta/musicgen": _A100,
}

_ENDINGS: dict[Kind, tuple[str, ...]] = {
    "image": (".png", ".jpg", ".jpeg", ".webp", ".gif", ".svg", ".avif"),
    "video": (".mp4", ".mov", ".webm"),
    "audio": (".mp3", ".wav", ".flac", ".ogg", ".m4a"),
    "file": (".glb", ".obj", ".ply", ".zip", ".tar", ".safetensors"),
}
MODEL_ID = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)


def describe(model_id: str, entry: Fields) -> ModelDescription:
    latest, known = parsing.fields(entry.get("latest_version")), CURATED.get(model_id)
    if not (version := parsing.identifier(latest.get("id"))):
        raise Malformed("It has no version to run.")
    document = parsing.fields(latest.get("openapi_schema"))
    example = parsing.fields(entry.get("default_example"))
    model = openapi.describe(
        model_id,
        document,
        *openapi.request_schemas(document),
        name=label_of(model_id.partition("/")[2]),
        summary=parsing.text(entry.get("description")),
        kind=known.kind if known else _kind_of(example),
        hidden=_UNQUOTABLE.get(model_id, ()),
    )
    # A model that is billed by time is expected to cost what its example did.
    price = cost(model_id, parsing.fields(example.get("metrics")), 1)
    model = model.model_copy(
        update={
            # An official model is run by its name, and always at its newest.
            "version": "" if entry.get("is_official") is True else version,
            "rates": (Rate(price=price),) if price and price.amount else (),
        }
    )
    return known.correct(model) if known else model


def cost(model_id: str, metrics: Fields, outputs: int | None) -> Money | None:
    """An estimate, from the built-in prices. None for a model with `rates`, whose quote stands."""
    if model_id not in USD_AN_OUTPUT:
        return compute_cost(model_id, metrics)
    count = outputs or parsing.count(metrics.get("image_count"))
    return Money(USD_AN_OUTPUT[model_id] * count) if count else None


def compute_cost(model_id: str, metrics: Fields) -> Money | None:
    rate, seconds = USD_A_COMPUTE_SECOND.get(model_id), parsing.decimal(metrics.get("predict_time"))
    return parsing.money(rate * seconds) if rate and seconds else None


def _kind_of(example: Fields) -> Kind | None:
    """No schema says what a model makes, but its example's file does."""
    for result in predictions.outputs(example):
        name = result.url.partition("?")[0].lower()
        if kind := next((k for k, endings in _ENDINGS.items() if name.endswith(endings)), None):
            return kind
    return None

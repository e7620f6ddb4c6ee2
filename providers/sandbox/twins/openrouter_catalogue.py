"""The models of the OpenRouter twin, and the requests that they take."""

from dataclasses import dataclass, field
from decimal import Decimal

from providers.sandbox.schemas import array, choice, flag, integer, record, text
from providers.sandbox.twins import chat
from providers.sandbox.twins.inline import MILLION
from providers.sandbox.wire import Json

RATIOS = ("1:1", "2:3", "3:2", "3:4", "4:3", "9:16", "16:9", "21:9")
SIDES = {"512": 512, "768": 768, "1K": 1024, "1.5K": 1536, "2K": 2048, "4K": 4096}
QUALITIES = ("auto", "low", "medium", "high", "xhigh", "max")
BACKGROUNDS = ("auto", "transparent", "opaque")


@dataclass(frozen=True)
class Model:
    """`prices` holds USD for a `unit`, by resolution; the key "" is the plain price."""

    name: str
    host: str
    unit: str
    prices: dict[str, str]
    parameters: Json
    rate_in: str = "0"  # USD for a million input tokens, which are billed but not listed.
    tokens: dict[str, int] = field(default_factory=dict)  # By resolution or quality.
    format: str = "jpeg"

    @property
    def tag(self) -> str:
        return self.host.lower().replace(" ", "-")


def _takes(references: tuple[int, int], most: int = 1, seed: bool = False, **more: object) -> Json:
    choices = {"aspect_ratio": RATIOS, **more}
    return (
        {name: {"type": "enum", "values": values} for name, values in choices.items()}
        | {"n": {"type": "range", "min": 1, "max": most}}
        | {"input_references": {"type": "range", "min": references[0], "max": references[1]}}
        | ({"seed": {"type": "boolean"}} if seed else {})
    )


BY_TOKEN = {"": "0.00003"}
GPT_TOKENS = dict(zip(QUALITIES, (1756, 196, 439, 1756, 3122, 7024), strict=True))
GPT = _takes((0, 16), 10, quality=QUALITIES, background=BACKGROUNDS)
# fmt: off
IMAGE_MODELS = {
    "google/gemini-nano-banana-2.1": Model(
        "Google: Nano Banana 2.1", "Google AI Studio", "token", BY_TOKEN,
        _takes((0, 14), resolution=("1K", "2K", "4K")), "1.50", {"2K": 1680, "4K": 3780}),
    "google/gemini-3.1-flash-lite-image": Model(
        "Google: Nano Banana Lite", "Google AI Studio", "token", BY_TOKEN,
        _takes((0, 14), resolution=("1K",)), "0.25"),
    "openai/gpt-image-2.6-flare": Model(
        "OpenAI: GPT Image 2.6 Flare", "OpenAI", "token", BY_TOKEN, GPT, "5", GPT_TOKENS, "png"),
    "openai/gpt-image-2.6-sunburst": Model(
        "OpenAI: GPT Image 2.6 Sunburst", "OpenAI", "token", BY_TOKEN, GPT, "5", GPT_TOKENS, "png"),
    "bytedance-seed/seedream-5-0-flash": Model(
        "ByteDance: Seedream 5.0 Flash", "Seed", "image", {"": "0.018"},
        _takes((0, 10), seed=True, resolution=("1K", "2K"))),
    "bytedance-seed/seedream-5-0-pro": Model(
        "ByteDance: Seedream 5.0 Pro", "Seed", "image", {"": "0.045", "high_resolution": "0.09"},
        _takes((0, 14), seed=True, resolution=("1K", "2K"))),
    "black-forest-labs/flux-3-image": Model(
        "Black Forest Labs: FLUX 3 Image", "Black Forest Labs", "image",
        {"1K": "0.048", "2K": "0.096"},
        _takes((0, 8), seed=True, resolution=("1K", "2K"), output_format=("png", "jpeg"))),
    "sandbox/vector": Model(
        "Sandbox: Vector", "Sandbox", "image", {"": "0.08"},
        _takes((0, 0), output_format=("svg",)) | {"style": {"type": "palette"}}, format="svg"),
    "sandbox/edit-only": Model(
        "Sandbox: Edit Only", "Sandbox", "megapixel", {"": "0.03"}, _takes((1, 1)), format="png"),
}
# fmt: on
# A name, USD for a million tokens in and out, and what it reads.
TEXT_MODELS = {
    "openai/gpt-6-luna": ("OpenAI: GPT-6 Luna", "0.10", "0.50", ["text", "image"]),
    "anthropic/claude-haiku-4.5": ("Anthropic: Claude Haiku 4.5", "1", "5", ["text", "image"]),
    "sandbox/text-only": ("Sandbox: Text Only", "0.05", "0.20", ["text"]),
}

ROUTING = record(only=array(text()), allow_fallbacks=flag())
REFERENCE = record(
    "type", "image_url", type=choice("image_url"), image_url=record("url", url=text())
)
IMAGE_REQUEST = record(
    "model",
    "prompt",
    model=text(),
    prompt=text(minLength=1),
    input_references=array(REFERENCE),
    aspect_ratio=text(),
    resolution=choice(*SIDES),
    size=text(),
    quality=choice(*QUALITIES),
    background=choice(*BACKGROUNDS),
    output_format=choice("png", "jpeg", "webp", "svg"),
    output_compression=integer(0, 100),
    seed=integer(),
    n=integer(1, 10),
    provider=ROUTING,
    stream=chat.NOT_STREAMED,
)
CHAT_REQUEST = record(
    "model",
    "messages",
    **chat.FIELDS,
    reasoning=record(effort=chat.FIELDS["reasoning_effort"]),
    provider=ROUTING,
)


def image_entries() -> list[Json]:
    return [
        {
            "id": name,
            "name": model.name,
            "description": f"{model.name}, as the sandbox imitates it.",
            "architecture": {
                "input_modalities": ["text", "image"][: 2 if _most_references(model) else 1],
                "output_modalities": ["image"],
            },
            "supported_parameters": model.parameters,
            "supports_streaming": False,
            "endpoints": f"/api/v1/images/models/{name}/endpoints",
        }
        for name, model in IMAGE_MODELS.items()
    ]


def _most_references(model: Model) -> int:
    return int(model.parameters["input_references"]["max"])


def endpoint(model: Model) -> Json:
    return {
        "provider_name": model.host,
        "provider_slug": model.tag,
        "provider_tag": None if model.host == "Sandbox" else model.tag,
        "supported_parameters": model.parameters,
        "allowed_passthrough_parameters": [],
        "pricing": [
            {"billable": "output_image", "unit": model.unit, "cost_usd": float(price)}
            | ({"variant": variant.lower()} if variant else {})
            for variant, price in model.prices.items()
        ],
    }


def text_entries() -> list[Json]:
    return [
        {
            "id": name,
            "name": shown,
            "architecture": {"input_modalities": reads, "output_modalities": ["text"]},
            "pricing": {
                "prompt": f"{Decimal(rate_in) / MILLION:f}",
                "completion": f"{Decimal(rate_out) / MILLION:f}",
            },
            "supported_parameters": ["max_tokens", "reasoning", "reasoning_effort"],
            "expiration_date": None,
        }
        for name, (shown, rate_in, rate_out, reads) in TEXT_MODELS.items()
    ]

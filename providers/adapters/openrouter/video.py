"""Describes OpenRouter's video models from its listing."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from providers.adapters import parsing
from providers.adapters.descriptions import Malformed, choices, help_of, label_of, shapes
from providers.adapters.openrouter import catalogue
from providers.adapters.parsing import Fields
from providers.description import Choice, Input, ModelDescription, Option, Options, Rate
from providers.money import Money

# The keys of a model's inputs, which are also OpenRouter's names for them.
FRAMES = ("first_frame", "last_frame")
# Every video request has it, and no other does.
DURATION = "duration"

_USUAL_SECONDS, _USUAL_RESOLUTION, _USUAL_RATIO = 5, "720p", 16 / 9
_CENT = Decimal("0.01")
_LINES = {"1k": 1080, "2k": 1440, "4k": 2160}
# Seedance takes a token for every 1,024 pixels, at 24 frames a second.
_PIXELS_IN_A_TOKEN, _FRAME_RATE = 1024, 24
# A price's name says what it is for. Any other, such as one for a video input, does not apply.
_SKU = re.compile(
    r"(?:(?:text|image)_to_video_)?"
    r"(?P<unit>duration_seconds|per_video_second|video_tokens"
    r"|cents_per_second_output|cents_per_video_output_second)"
    r"(?:_(?P<sound>with|without)_audio)?(?:_(?P<resolution>\d{3,4}p|\dk))?"
)


class _Sku(NamedTuple):
    usd: Decimal
    by_token: bool
    # None and empty: whichever is asked for.
    sound: bool | None
    resolution: str

    @property
    def rank(self) -> int:
        """A price for silence yields to one for the resolution, since sound may be free there."""
        return 2 * bool(self.resolution) + {True: 2, False: 1, None: 0}[self.sound]


def makes_clips(entry: Fields) -> bool:
    """Editors and upscalers list no lengths. They need a video, which Studio cannot send here."""
    return bool(entry.get("supported_durations"))


def video_model(model_id: str, entry: Fields) -> ModelDescription:
    frames = parsing.items(entry.get("supported_frame_images"))
    model = ModelDescription(
        id=model_id,
        name=catalogue.model_name(entry, model_id),
        kind="video",
        summary=help_of(entry.get("description")),
        inputs=tuple(
            Input(key=key, label=label_of(key), max_bytes=5_000_000)
            for key in FRAMES
            if key in frames
        ),
        options=tuple(_options(entry)),
        typical_seconds=120,
    )
    rates = _rates(model, parsing.fields(entry.get("pricing_skus")))
    return model.model_copy(update={"rates": tuple(rates)})


def _options(entry: Fields) -> Iterator[Option]:
    def listed(name: str) -> list[str]:
        return list(dict.fromkeys(filter(None, map(parsing.text, parsing.items(entry.get(name))))))

    counts = map(parsing.count, parsing.items(entry.get("supported_durations")))
    if not (lengths := sorted(set(filter(None, counts)))):
        raise Malformed("Its lengths cannot be read.")
    # The length and the resolution set the price, so they are always sent.
    yield Option(
        key=DURATION,
        type="choice",
        label="Length",
        default=min(lengths, key=lambda seconds: abs(seconds - _USUAL_SECONDS)),
        required=True,
        choices=choices(*lengths),
        help="In seconds. Each second is charged.",
        role="duration",
    )
    if resolutions := listed("supported_resolutions"):
        yield Option(
            key="resolution",
            type="choice",
            label="Resolution",
            default=_USUAL_RESOLUTION if _USUAL_RESOLUTION in resolutions else resolutions[0],
            required=True,
            choices=choices(*resolutions),
            role="resolution",
        )
    if ratios := shapes(*listed("supported_aspect_ratios")):
        yield Option(key="aspect_ratio", type="choice", label="Shape", choices=ratios, role="shape")
    if entry.get("generate_audio") is True:
        yield Option(key="generate_audio", type="boolean", label="Sound", default=True)
    if entry.get("seed") is True:
        yield Option(key="seed", type="integer", label="Seed", minimum=0, role="seed")


def _rates(model: ModelDescription, prices: Fields) -> Iterator[Rate]:
    """One for each resolution, with sound and without."""

    def offered(role: str) -> Sequence[Choice]:
        option = model.option_for(role)
        return option.choices if option else ()

    skus = list(_skus(prices))
    least = parsing.money(
        (parsing.decimal(prices.get("minimum_cents_per_generation")) or 0) * _CENT
    )
    has_sound = any(option.key == "generate_audio" for option in model.options)
    resolutions = [str(choice.value) for choice in offered("resolution")] or [""]
    for resolution, sound in product(resolutions, (True, False) if has_sound else (None,)):
        when: Options = {"resolution": resolution} if resolution else {}
        when |= {"generate_audio": sound} if has_sound else {}
        if (usual := _per_second(skus, resolution, sound, _USUAL_RATIO)) is None:
            continue
        yield Rate(price=usual, unit="second", when=when)
        for shape in offered("shape"):
            wide = max(_USUAL_RATIO, shape.ratio or 1, 1 / (shape.ratio or 1))
            if (price := _per_second(skus, resolution, sound, wide)) and price != usual:
                yield Rate(price=price, unit="second", when={**when, "aspect_ratio": shape.value})
        for length in offered("duration"):
            if least and usual.amount * int(length.value) < least.amount:
                yield Rate(price=least, when={**when, DURATION: length.value})


def _skus(prices: Fields) -> Iterator[_Sku]:
    for name, figure in prices.items():
        match, amount = _SKU.fullmatch(name.lower().replace("-", "_")), parsing.decimal(figure)
        if match and amount and amount > 0:
            yield _Sku(
                usd=amount * _CENT if match["unit"].startswith("cents") else amount,
                by_token=match["unit"] == "video_tokens",
                sound=match["sound"] == "with" if match["sound"] else None,
                resolution=match["resolution"] or "",
            )


def _per_second(
    skus: Sequence[_Sku], resolution: str, sound: bool | None, ratio: float
) -> Money | None:
    """Of the prices that fit best, the highest: a first frame may cost more than a prompt."""
    resolution = resolution.lower()
    fitting = [
        sku
        for sku in skus
        if sku.resolution in ("", resolution) and (sound is None or sku.sound in (None, sound))
    ]
    if not fitting:
        return None
    best = max(fitting, key=lambda sku: (sku.rank, sku.usd))
    if not best.by_token:
        return parsing.money(best.usd)
    lines = _LINES.get(resolution) or parsing.count(resolution.removesuffix("p"))
    if not lines:
        return None
    pixels = lines * 2 * math.ceil(round(lines * ratio) / 2)
    return parsing.money(best.usd * math.ceil(pixels * _FRAME_RATE / _PIXELS_IN_A_TOKEN))

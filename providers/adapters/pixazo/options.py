"""Pixazo's options. Names, types and ranges differ between endpoints that look alike."""

from typing import Literal

from providers.adapters.descriptions import choices, shapes
from providers.description import Option

TOLERANCE_HELP = "Lower is stricter."


def shape(key: str, *values: str) -> Option:
    return Option(key=key, type="choice", label="Shape", choices=shapes(*values), role="shape")


def output_format(*values: str, default: str | None = None) -> Option:
    return Option(
        key="output_format",
        type="choice",
        label="Format",
        default=default,
        choices=choices(*values),
    )


def steps(key: str, default: int | None = None, maximum: int | None = None) -> Option:
    return Option(
        key=key,
        type="integer",
        label="Steps",
        default=default,
        minimum=1,
        maximum=maximum,
        help="More steps take longer and can refine the result.",
    )


def guidance(key: str, default: int | None = None) -> Option:
    return Option(
        key=key,
        type="number",
        label="Guidance",
        default=default,
        minimum=0,
        help="Higher keeps closer to the prompt.",
    )


def count(key: str, maximum: int | None = None) -> Option:
    return Option(
        key=key, type="integer", label="Images", default=1, minimum=1, maximum=maximum, role="count"
    )


def tolerance_as_integer(low: int, high: int, default: int | None = None) -> Option:
    return Option(
        key="safety_tolerance",
        type="integer",
        label="Safety tolerance",
        default=default,
        minimum=low,
        maximum=high,
        help=TOLERANCE_HELP,
    )


def tolerance_as_string(high: int) -> Option:
    return Option(
        key="safety_tolerance",
        type="choice",
        label="Safety tolerance",
        choices=choices(*(str(level) for level in range(1, high + 1))),
        help=TOLERANCE_HELP,
    )


def sides(*pixels: int, only: bool = False, default: int | None = None) -> tuple[Option, ...]:
    """Width and height. `pixels` are suggestions, unless they are the `only` sizes."""
    keys: tuple[Literal["width", "height"], ...] = ("width", "height")
    return tuple(
        Option(
            key=key,
            type="choice" if only else "integer",
            label=key.capitalize(),
            default=default,
            choices=choices(*pixels),
            minimum=None if only else 1,
            help="In pixels.",
            role=key,
        )
        for key in keys
    )


SEED = Option(
    key="seed",
    type="integer",
    label="Seed",
    help="Repeat a seed to get the same picture again.",
    role="seed",
)
SAFETY_CHECKER = Option(
    key="enable_safety_checker",
    type="boolean",
    label="Safety checker",
    help="Filters out unsafe pictures.",
)
FLUX_1_SHAPE = shape(
    "image_size",
    "square_hd",
    "square",
    "portrait_4_3",
    "portrait_16_9",
    "landscape_4_3",
    "landscape_16_9",
)
FLUX_1_TUNING = (
    steps("num_inference_steps"),
    guidance("guidance_scale"),
    count("num_images"),
    SAFETY_CHECKER,
    output_format("jpeg", "png"),
)
ACCELERATION = Option(
    key="acceleration",
    type="choice",
    label="Acceleration",
    choices=choices("none", "regular", "high"),
    help="Higher is faster.",
)
EDIT_SIZE = Option(
    key="image_size",
    type="text",
    label="Size",
    choices=shapes("auto", "512x512", "1024x1024"),
    pattern=r"auto|[1-9][0-9]{1,4}x[1-9][0-9]{1,4}",
    placeholder="auto or 1024x1024",
    help="Pixels such as 1024x768, or auto to keep the picture's own size.",
    role="shape",
)
STRENGTH = Option(
    key="strength",
    type="number",
    label="Strength",
    minimum=0,
    help="Higher moves further from the original.",
)
TRAINING = (
    steps("steps"),
    Option(
        key="learning_rate",
        type="number",
        label="Learning rate",
        minimum=0,
        placeholder="0.00005",
        help="Lower is steadier. Higher learns sooner, but can overshoot.",
    ),
)
ULTRA_SWITCHES = (
    Option(
        key="enhance_prompt",
        type="boolean",
        label="Enhance the prompt",
        help="Lets the model rewrite the prompt first.",
    ),
    Option(key="raw", type="boolean", label="Raw", help="A less polished, more natural look."),
)
FILL = (
    SEED,
    guidance("guidance", default=30),
    count("num_outputs", maximum=4),
    steps("num_inference_steps", default=28),
    Option(
        key="megapixels",
        type="choice",
        label="Megapixels",
        default="1",
        choices=choices("0.25", "1", "match_input"),
    ),
    output_format("webp", "jpg", "png", default="webp"),
    Option(
        key="output_quality", type="integer", label="Quality", default=80, minimum=0, maximum=100
    ),
    Option(key="lora_scale", type="number", label="LoRA strength", default=1),
    Option(
        key="disable_safety_checker",
        type="boolean",
        label="Turn off the safety checker",
        default=False,
    ),
)

"""Guessing what a model makes and what its options mean, which no schema states."""

import re
from collections.abc import Sequence

from providers.adapters import parsing
from providers.adapters.descriptions import shapes
from providers.adapters.openapi.references import members
from providers.adapters.parsing import Fields
from providers.description import Input, Kind, Option, Purpose, Role

# Each role goes to the first of its names that the model has.
_ROLES: dict[Role, tuple[str, ...]] = {
    "shape": ("aspect_ratio", "image_size", "size", "video_size", "ratio", "resolution"),
    "width": ("width",),
    "height": ("height",),
    "seed": ("seed", "random_seed"),
    "count": (
        "num_images", "num_outputs", "number_of_images", "num_samples", "num_videos", "n",
        "image_number", "batch_size", "max_images",
    ),
    "duration": ("duration", "duration_seconds", "seconds_total", "seconds", "audio_duration"),
    "resolution": ("resolution", "megapixels", "size", "image_size"),
    "max_tokens": ("max_tokens", "max_new_tokens", "max_output_tokens", "max_completion_tokens"),
    "lora_scale": ("lora_scale", "lora_strength", "lora_weight"),
}  # fmt: skip
_MADE: dict[str, Kind] = {
    "image": "image",
    "video": "video",
    "audio": "audio",
    "speech": "audio",
    "music": "audio",
    "text": "text",
    "vision": "text",
    "llm": "text",
    "3d": "file",
    "mesh": "file",
    "training": "file",
}
_PICTURE_PURPOSES: list[tuple[str, Purpose]] = [
    (r"upscal|esrgan|super.?res", "upscale"),
    (
        r"rembg|rmbg|birefnet|remove.?(?:bg|background)|(?:bg|background).?remov",
        "remove_background",
    ),
    (r"restor|gfpgan|codeformer", "restore"),
]


def with_roles(options: Sequence[Option], kind: Kind, purpose: Purpose) -> list[Option]:
    by_key = {option.key: option for option in options}
    for role, names in _ROLES.items():
        if purpose == "train" and role != "seed":
            continue  # A trainer's batch size and resolution are not those of an output.
        candidates = (by_key[name] for name in names if name in by_key and not by_key[name].role)
        if chosen := next((o for each in candidates if (o := _as(role, each, kind))), None):
            by_key[chosen.key] = chosen
    return list(by_key.values())


def _as(role: Role, option: Option, kind: Kind) -> Option | None:
    update: dict[str, object] = {"role": role}
    if role == "shape":
        values = [choice.value for choice in option.choices]
        update["choices"] = named = shapes(*(v for v in values if isinstance(v, str)))
        fits = len(named) == len(values) and any(choice.ratio for choice in named)
    elif role == "resolution":
        fits = option.type == "choice"
    elif role == "duration":
        fits = kind in ("video", "audio") and option.type in ("choice", "integer", "number")
    elif role == "lora_scale":
        fits = option.type in ("integer", "number")
    else:
        whole = option.type == "choice" and all(str(c.value).isdecimal() for c in option.choices)
        fits = option.type == "integer" or whole
    return option.model_copy(update=update) if fits else None


def kind_of(model_id: str, category: str, given: Fields, made: Fields) -> Kind:
    """By the provider's category, else by the output's fields, else by what the inputs hint."""
    if stated := _MADE.get(category.lower().rpartition("-")[2]):
        return stated
    for key in members(made):
        for word in key.lower().split("_"):
            if (named := _MADE.get(word.removesuffix("s"))) and named != "text":
                return named
    each = parsing.fields(made.get("items")) or made
    if each.get("type") == "string" and each.get("format") != "uri":
        return "text"
    if members(made).keys() & {"text", "output", "answer", "caption", "transcription"}:
        return "text"
    fields = members(given)
    formats = parsing.items(fields.get("output_format", {}).get("enum"))
    if "mp4" in formats or fields.keys() & {"fps", "num_frames", "frames_per_second"}:
        return "video"
    if "wav" in formats or "mp3" in formats or re.search(r"tts|speech|music", model_id.lower()):
        return "audio"
    return "video" if "video" in model_id.lower() else "image"


def trains(model_id: str, category: str) -> bool:
    return category == "training" or bool(re.search(r"train(?:er|ing)\b", model_id.lower()))


def purpose_of(
    model_id: str, category: str, kind: Kind, inputs: Sequence[Input], prompt_key: str
) -> Purpose:
    words = f"{model_id} {category}".lower()
    references = [slot for slot in inputs if slot.role == "reference"]
    needs = {slot.media_types[0].partition("/")[0] for slot in references if slot.min}
    if kind == "audio":
        speaks = prompt_key == "text" or re.search(r"\btts\b|speech", words)
        return "speak" if speaks else "create"
    if kind == "text":
        return "transcribe" if "audio" in needs else "describe" if "image" in needs else "create"
    if not references or kind == "file":
        return "create"
    for pattern, purpose in _PICTURE_PURPOSES:
        if re.search(pattern, words):
            return purpose
    if kind == "video":
        return "edit" if "video" in needs else "create"
    masks = [slot for slot in inputs if slot.role == "mask"]
    if masks and (masks[0].min or re.search(r"fill|inpaint", words)):
        return "fill"
    return "edit" if needs or re.search(r"edit|kontext|image-to-image", words) else "create"

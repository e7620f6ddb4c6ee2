"""Reads an entry of Pluragen's `/models`."""

import mimetypes

from providers.adapters import parsing
from providers.adapters.descriptions import Malformed, distinct, label_of, name_of, read_option
from providers.adapters.parsing import Fields
from providers.description import (
    IMAGE_TYPES,
    Input,
    Kind,
    ModelDescription,
    Option,
    OptionType,
    Purpose,
)

KINDS: dict[str, Kind] = {
    "image": "image",
    "upscale": "image",
    "remove_bg": "image",
    "video": "video",
    "audio": "audio",
    "text": "text",
}
PURPOSES: dict[str, Purpose] = {"upscale": "upscale", "remove_bg": "remove_background"}
# Only `select` is documented. The rest are the usual names of form fields.
OPTION_TYPES: dict[str, OptionType] = {
    **dict.fromkeys(("select", "radio"), "choice"),
    **dict.fromkeys(("text", "textarea", "string"), "text"),
    **dict.fromkeys(("integer", "int"), "integer"),
    **dict.fromkeys(("number", "float", "range", "slider"), "number"),
    **dict.fromkeys(("boolean", "bool", "checkbox", "toggle", "switch"), "boolean"),
}
# Where Python's table has no entry, or one that differs between systems.
MEDIA_TYPES = {
    "webp": "image/webp",
    "heic": "image/heic",
    "heif": "image/heif",
    "avif": "image/avif",
    "wav": "audio/wav",
    "m4a": "audio/mp4",
    "ogg": "audio/ogg",
    "flac": "audio/flac",
    "mkv": "video/x-matroska",
}


def describe(model_id: str, entry: Fields) -> ModelDescription:
    if not (model_id.isascii() and model_id.isdecimal()):
        raise Malformed("Its id is not a whole number.")
    category = parsing.text(entry.get("type"))
    media = parsing.fields(entry.get("media"))
    inputs = _inputs(media)
    needs_file = media.get("required") is True or any(slot.min for slot in inputs)
    kind = KINDS.get(category, "file")
    if category in PURPOSES and _takes_only_video(inputs):
        kind = "video"
    mode = parsing.text(parsing.fields(entry.get("prompt")).get("mode"))
    return ModelDescription(
        id=model_id,
        name=name_of(entry.get("name"), f"Model {model_id}"),
        kind=kind,
        purpose=PURPOSES.get(category) or _purpose(kind, inputs, needs_file),
        prompt="required" if mode == "required" else "ignored" if mode == "ignored" else "optional",
        inputs=inputs,
        min_files=1 if needs_file and inputs else 0,
        max_files=parsing.count(media.get("max_count")) or None,
        options=distinct(
            _option(parsing.fields(option)) for option in parsing.items(entry.get("options_schema"))
        ),
        price=parsing.money(entry.get("price_usd")),
    )


def _purpose(kind: Kind, inputs: tuple[Input, ...], needs_file: bool) -> Purpose:
    needed = [slot for slot in inputs if slot.min] or (inputs if needs_file else ())
    takes = {name.partition("/")[0] for slot in needed for name in slot.media_types}
    if kind == "text":
        return "describe" if "image" in takes else "transcribe" if "audio" in takes else "create"
    if kind != "image" or not needs_file:
        return "create"
    return "fill" if any(slot.role == "mask" for slot in needed) else "edit"


def _takes_only_video(inputs: tuple[Input, ...]) -> bool:
    return {name.partition("/")[0] for slot in inputs for name in slot.media_types} == {"video"}


def _inputs(media: Fields) -> tuple[Input, ...]:
    total = parsing.count(media.get("max_count"))
    entries = [parsing.fields(entry) for entry in parsing.items(media.get("inputs"))]
    slots = {parsing.identifier(entry.get("key")): entry for entry in entries}
    slots.pop("", None)
    if not slots and (total or media.get("required") is True):
        slots = {"image": {"required": media.get("required")}}
    inputs = []
    for key, slot in slots.items():
        least = max(parsing.count(slot.get("min")) or 0, int(slot.get("required") is True))
        inputs.append(
            Input(
                key=key,
                label=name_of(slot.get("label"), label_of(key)),
                min=least,
                max=max(parsing.count(slot.get("max")) or total or 1, least),
                media_types=_media_types(slot.get("accepted") or media.get("accepted")),
                role="mask" if key == "mask" else "reference",
            )
        )
    return tuple(inputs)


def _media_types(accepted: object) -> tuple[str, ...]:
    extensions = (parsing.text(entry).lower().lstrip(".") for entry in parsing.items(accepted))
    found = (MEDIA_TYPES.get(name) or mimetypes.types_map.get(f".{name}") for name in extensions)
    return tuple(dict.fromkeys(filter(None, found))) or IMAGE_TYPES


def _option(entry: Fields) -> Option:
    key = parsing.identifier(entry.get("key"))
    kind = OPTION_TYPES.get(parsing.text(entry.get("type")), "any")
    step, low = parsing.number(entry.get("step")), parsing.number(entry.get("min")) or 0.0
    if kind == "number" and (key == "seed" or (step and step.is_integer() and low.is_integer())):
        kind = "integer"
    return read_option(key, kind, entry, entry.get("help"))

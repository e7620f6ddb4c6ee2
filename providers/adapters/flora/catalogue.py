"""Reads an entry of FLORA's `/models`."""

import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from providers.adapters import parsing
from providers.adapters.descriptions import distinct, name_of, read_option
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

USD_PER_CREDIT = Decimal("0.001")
MOST_FILES = 10

KINDS: dict[str, Kind] = {"image": "image", "video": "video", "audio": "audio", "text": "text"}
OPTION_TYPES: dict[str, OptionType] = {
    "string": "text",
    "string[]": "list",
    "bool": "boolean",
    "int": "integer",
    "int?": "integer",
    "seed": "integer",
    "float": "number",
    "dict": "object",
}
COUNTS = ("num_images", "num_outputs")
MEDIA_TYPES = {
    "image": IMAGE_TYPES,
    "video": ("video/mp4", "video/webm", "video/quicktime"),
    "audio": ("audio/mpeg", "audio/wav", "audio/ogg"),
}
FILE_PARAMS = {f"{key}_{suffix}" for key in MEDIA_TYPES for suffix in ("url", "urls")}
# The file that a family of models works on, which the catalogue does not usually list.
FAMILY_PARAMS = {
    "i2i": "image_url",
    "i2v": "image_url",
    "i2t": "image_urls",
    "is2i": "image_urls",
    "v2t": "video_urls",
}
# An id begins with what the model takes and makes: `v2t-…` is video to text.
FAMILY = re.compile(r"([a-z]{1,3})2(?:[a-z]{1,3}|3d)(?:-|$)")
SOURCES = {"i": "image", "is": "image", "v": "video", "vs": "video", "a": "audio"}


def describe(model_id: str, entry: Fields) -> ModelDescription:
    listed = map(parsing.fields, parsing.items(entry.get("params")))
    params = {parsing.identifier(param.get("name")): param for param in listed}
    family = model_id.partition("-")[0]
    source = _source(model_id)
    inputs = tuple(_inputs(params, FAMILY_PARAMS.get(family, ""), SOURCES.get(source, "")))
    kind = KINDS.get(parsing.text(entry.get("type"))) or _kind_of_family(family)
    maker = name_of(entry.get("provider"), "")
    credits = parsing.decimal(entry.get("estimated_credits"))
    return ModelDescription(
        id=model_id,
        name=name_of(entry.get("name"), model_id),
        kind=kind,
        purpose=_purpose(model_id, kind, inputs),
        summary=_summary(kind, inputs, maker),
        inputs=inputs,
        min_files=int(source != "t" and not any(slot.min for slot in inputs)),
        options=distinct(
            _option(name, param)
            for name, param in params.items()
            if name != "prompt" and name not in FILE_PARAMS
        ),
        price=parsing.money(credits * USD_PER_CREDIT) if credits else None,
        typical_seconds=parsing.count(entry.get("estimated_seconds")) or None,
    )


def can_run(model: ModelDescription) -> bool:
    """False if it needs a file under an unknown name: FLORA would run without it, and bill."""
    source = _source(model.id)
    if source in SOURCES:
        return model.input_named(SOURCES[source]) is not None
    return source == "t" or bool(model.inputs)


def makes_text(model_id: str) -> bool:
    return bool(FAMILY.match(model_id)) and _kind_of_family(model_id.partition("-")[0]) == "text"


def takes_list(slot: Input) -> bool:
    """Whether the slot's files travel as `<key>_urls` rather than as one `<key>_url`."""
    return slot.as_list or slot.max > 1


def _purpose(model_id: str, kind: Kind, inputs: tuple[Input, ...]) -> Purpose:
    """The catalogue has no field for this, so the words of the id stand in."""
    needed = {slot.key for slot in inputs if slot.min}
    words = model_id.lower()
    if kind == "text":
        return "transcribe" if "audio" in needed else "describe" if "image" in needed else "create"
    if kind == "audio":
        return "speak" if re.search(r"\btts\b|speech", words) else "create"
    if kind in needed and "upscal" in words:
        return "upscale"
    if kind in needed and re.search(r"remove-(bg|background)|background-remov", words):
        return "remove_background"
    return "edit" if kind == "image" and needed else "create"


def _source(model_id: str) -> str:
    """What its id says that a model starts from. An id of another form is taken to need no file."""
    family = FAMILY.match(model_id)
    return family[1] if family else "t"


def _kind_of_family(family: str) -> Kind:
    """`/generate` takes only four types. An id such as `t2v-…` ends its family with one."""
    return next((kind for name, kind in KINDS.items() if family.endswith(f"2{name[0]}")), "image")


def _summary(kind: Kind, inputs: tuple[Input, ...], maker: str) -> str:
    sources = " and ".join(["a prompt", *(f"your {slot.key}" for slot in inputs if slot.min)])
    return f"{kind.capitalize()} from {sources}" + (f", by {maker}." if maker else ".")


def _inputs(params: Mapping[str, Fields], implied: str, source: str) -> Iterator[Input]:
    for key, media_types in MEDIA_TYPES.items():
        names = (f"{key}_urls", f"{key}_url")
        listed = [name for name in names if name in params]
        needed = implied in names
        if not listed and not needed:
            continue
        name = listed[0] if listed and implied not in listed else implied
        param = params.get(name, {})
        many = name.endswith("s")
        yield Input(
            key=key,
            label=name_of(param.get("label"), key.capitalize() + ("s" if many else "")),
            min=int(key == source or param.get("required") is True),
            max=(parsing.count(param.get("max")) or MOST_FILES) if many else 1,
            media_types=media_types,
            as_list=many,
        )


def _option(name: str, param: Fields) -> Option:
    kind = parsing.text(param.get("type"))
    option = read_option(name, OPTION_TYPES.get(kind, "any"), param, param.get("description"))
    if kind == "seed":
        return option.model_copy(update={"role": "seed"})
    if kind == "dict" and (members := parsing.fields(param.get("properties"))):
        properties = tuple(
            read_option(key, "number", parsing.fields(member), "")
            for key, member in members.items()
        )
        example = json.dumps({member.key: member.default or 0 for member in properties})
        return option.model_copy(update={"properties": properties, "placeholder": example})
    if name in COUNTS and OPTION_TYPES.get(kind) == "integer":
        return option.model_copy(update={"role": "count"})
    return option

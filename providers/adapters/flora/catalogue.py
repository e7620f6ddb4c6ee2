"""Reads an entry of FLORA's `/models`."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from providers.adapters import reading
from providers.adapters.describing import distinct, name_of, read_option
from providers.adapters.reading import Fields
from providers.description import IMAGE_TYPES, Input, Kind, ModelDescription, Option, OptionType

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
    "audio": ("audio/mpeg", "audio/wav", "audio/mp4", "audio/ogg", "audio/flac"),
}
FILE_PARAMS = {f"{key}_{suffix}" for key in MEDIA_TYPES for suffix in ("url", "urls")}
# The picture that a family of models works on, which the catalogue does not always list.
FAMILY_PARAMS = {"i2i": "image_url", "i2v": "image_url", "i2t": "image_urls"}


def describe(model_id: str, entry: Fields) -> ModelDescription:
    listed = map(reading.fields, reading.items(entry.get("params")))
    params = {reading.identifier(param.get("name")): param for param in listed}
    family = model_id.partition("-")[0]
    inputs = tuple(_inputs(params, FAMILY_PARAMS.get(family, "")))
    kind = KINDS.get(reading.text(entry.get("type"))) or _kind_of_family(family)
    maker = name_of(entry.get("provider"), "")
    credits = reading.decimal(entry.get("estimated_credits"))
    return ModelDescription(
        id=model_id,
        name=name_of(entry.get("name"), model_id),
        kind=kind,
        purpose="edit" if kind == "image" and any(slot.min for slot in inputs) else "create",
        summary=_summary(kind, inputs, maker),
        inputs=inputs,
        options=distinct(
            _option(name, param)
            for name, param in params.items()
            if name != "prompt" and name not in FILE_PARAMS
        ),
        price=reading.money(credits * USD_PER_CREDIT) if credits else None,
        typical_seconds=reading.count(entry.get("estimated_seconds")) or None,
    )


def takes_list(slot: Input) -> bool:
    """Whether the slot's files travel as `<key>_urls` rather than as one `<key>_url`."""
    return slot.max > 1


def _kind_of_family(family: str) -> Kind:
    """`/generate` takes only four types. An id such as `t2v-…` ends its family with one."""
    return next((kind for name, kind in KINDS.items() if family.endswith(f"2{name[0]}")), "image")


def _summary(kind: Kind, inputs: tuple[Input, ...], maker: str) -> str:
    sources = " and ".join(["a prompt", *(f"your {slot.key}" for slot in inputs if slot.min)])
    return f"{kind.capitalize()} from {sources}" + (f", by {maker}." if maker else ".")


def _inputs(params: Mapping[str, Fields], implied: str) -> Iterator[Input]:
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
            min=int(needed or param.get("required") is True),
            max=max(reading.count(param.get("max")) or MOST_FILES, 2) if many else 1,
            media_types=media_types,
        )


def _option(name: str, param: Fields) -> Option:
    kind = reading.text(param.get("type"))
    option = read_option(name, OPTION_TYPES.get(kind, "any"), param, param.get("description"))
    if kind == "seed":
        return option.model_copy(update={"role": "seed"})
    if name in COUNTS and OPTION_TYPES.get(kind) == "integer":
        return option.model_copy(update={"role": "count"})
    return option

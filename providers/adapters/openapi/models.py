"""A model's description, from the schemas of its input and output."""

from collections.abc import Collection
from typing import Literal

from providers.adapters import parsing
from providers.adapters.descriptions import Malformed, help_of, name_of
from providers.adapters.openapi import files, meanings
from providers.adapters.openapi.options import Unusable, is_needed, read_members
from providers.adapters.openapi.references import expanded, members, required_in
from providers.adapters.parsing import Fields
from providers.description import Input, Kind, ModelDescription, Option, Options

_PROMPTS = (
    "prompt", "text", "text_prompt", "input_text", "text_input", "gen_text", "question", "query",
)  # fmt: skip
# They change how the result is delivered, which is Studio's business.
_DELIVERY = {"sync_mode", "stream", "webhook", "webhook_url"}


def describe(
    model_id: str,
    document: Fields,
    input_schema: object,
    output_schema: object = None,
    *,
    name: str = "",
    summary: str = "",
    category: str = "",
    kind: Kind | None = None,
    hidden: Collection[str] = (),
    fixed: Options | None = None,
) -> ModelDescription:
    """Raises Malformed, naming the field, if the model needs one that Studio cannot show.

    `document` is what the schemas' references point into. `category` is such as "text-to-video".
    Fields that are `hidden` are never sent, and those that are `fixed` always are.
    """
    given, made = expanded(document, input_schema), expanded(document, output_schema)
    fields = members(given)
    if not fields:
        raise Malformed("Its schema lists no inputs.")
    if missing := required_in(given) - fields.keys():
        raise Malformed(f"It needs “{min(missing)[:80]}”, which its schema does not describe.")
    trains = meanings.trains(model_id, category)
    kind = kind or ("file" if trains else meanings.kind_of(model_id, category, given, made))
    fixed = _as_links(fields) | {k: v for k, v in (fixed or {}).items() if k in fields}
    prompt_key = next((key for key in _PROMPTS if _is_text(fields.get(key, {}))), "")
    left_out = {prompt_key, *fixed, *hidden, *(_DELIVERY - required_in(given))}
    offered = {key: field for key, field in fields.items() if key not in left_out}

    inputs, rest = _take_files({**given, "properties": offered}, trains)
    inputs = _named(model_id, inputs, fields)
    purpose = (
        "train" if trains else meanings.purpose_of(model_id, category, kind, inputs, prompt_key)
    )
    try:
        options = meanings.with_roles(read_members(rest), kind, purpose)
    except Unusable as error:
        raise Malformed(f"It needs “{error.name[:80]}”, which {error}.") from None
    return ModelDescription(
        id=model_id,
        name=name_of(name, model_id),
        summary=help_of(" ".join(summary.split())),
        kind=kind,
        purpose=purpose,
        prompt=_prompt_use(prompt_key, given, inputs),
        prompt_key=prompt_key or "prompt",
        prompt_max=parsing.count(fields.get(prompt_key, {}).get("maxLength")) or None,
        inputs=tuple(inputs),
        # With neither words nor a required file, some file is all that it could work from.
        min_files=int(not prompt_key and bool(inputs) and kind != "audio"),
        options=tuple(_with_lora_scale(options, inputs, fields)),
        fixed=fixed,
    )


def _is_text(field: Fields) -> bool:
    return field.get("type") == "string" and "enum" not in field and field.get("format") != "uri"


def _as_links(fields: dict[str, Fields]) -> Options:
    """Where a result may come as a link or encoded in the reply, ask for the link."""
    formats: Options = {
        key: "url"
        for key, field in fields.items()
        if key.endswith("_format") and "url" in parsing.items(field.get("enum"))
    }
    # It is on by default on some of fal's models.
    return formats | ({"sync_mode": False} if "sync_mode" in fields else {})


def _prompt_use(
    key: str, given: Fields, inputs: list[Input]
) -> Literal["required", "optional", "ignored"]:
    if not key:
        return "ignored"
    # A default prompt is usually the author's sample, which nobody wants to pay for.
    sample = members(given)[key].get("default") and not any(slot.min for slot in inputs)
    return "required" if key in required_in(given) or sample or not inputs else "optional"


def _take_files(
    schema: Fields, trains: bool, path: tuple[str, ...] = ()
) -> tuple[list[Input], Fields]:
    """The object's file slots, and the object without their fields."""
    inputs: list[Input] = []
    rest: dict[str, Fields] = {}
    required = required_in(schema)
    for key, field in members(schema).items():
        if members(field) and is_needed(key, field, schema):
            inner, field = _take_files(field, trains, (*path, key))
            inputs += inner
            if inner and not required_in(field) & members(field).keys():
                required.discard(key)
            if members(field):
                rest[key] = field
        elif slot := files.read_input(key, field, schema, trains=trains):
            where = (*path, key)
            inputs.append(slot.model_copy(update={"key": "_".join(where), "path": where}))
            # A LoRA that is published elsewhere can still be named by its link.
            if slot.role == "lora" and not slot.min:
                rest[key] = {**field, "title": "LoRA by link"}
        else:
            rest[key] = field
    return inputs, {**schema, "properties": rest, "required": sorted(required)}


def _named(model_id: str, inputs: list[Input], fields: dict[str, Fields]) -> list[Input]:
    """Under the keys that all models share: `mask`, `lora`, and `image` for training."""
    named: dict[str, Input] = {}
    for slot in sorted(inputs, key=lambda s: (s.role != "reference", not s.min, s.key != s.role)):
        update: dict[str, object] = {}
        if slot.role in ("mask", "lora") and slot.role not in named:
            update["key"] = slot.role
        if slot.role == "dataset" and all(
            each.key != "image" for each in [*inputs, *named.values()]
        ):
            update["key"] = "image"
        if slot.role == "mask" and "mask" in named:
            update = {"role": "reference", "label": slot.key.replace("_", " ").capitalize()}
        elif slot.role == "mask":
            about = parsing.text(fields[slot.path[0]].get("description"))
            usual = "black" if "ideogram" in model_id else "white"
            update["marks"] = files.marks(about) or usual
        renamed = slot.model_copy(update=update)
        named[renamed.key] = renamed
    return list(named.values())


def _with_lora_scale(
    options: list[Option], inputs: list[Input], fields: dict[str, Fields]
) -> list[Option]:
    """`lora_scale` is the strength of the files in the `lora` slot, wherever that is sent."""
    slot = next((slot for slot in inputs if slot.role == "lora"), None)
    if slot and not slot.member:
        return options
    options = [o.model_copy(update={"role": ""}) if o.role == "lora_scale" else o for o in options]
    if not slot or "lora_scale" in fields:
        return options
    field = fields[slot.path[0]]
    each = read_members(parsing.fields(field.get("items")) or field, optional=True)
    update = {"key": "lora_scale", "label": "LoRA strength", "role": "lora_scale"}
    return options + [o.model_copy(update=update) for o in each if o.key == "scale"]

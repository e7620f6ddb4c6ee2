"""FLORA's actions: fixed tools, such as cropping a picture or joining clips."""

import json

from providers.adapters import parsing
from providers.adapters.descriptions import (
    Malformed,
    distinct,
    help_of,
    label_of,
    name_of,
    plain,
    read_option,
)
from providers.adapters.flora import tools
from providers.adapters.flora.catalogue import KINDS, MEDIA_TYPES, MOST_FILES
from providers.adapters.parsing import Fields
from providers.contract import Order
from providers.description import Input, ModelDescription, Option, OptionType

RUN = "/api/v1/runs/action"
# An action's text travels among its files. Nothing in its id tells it from a model.
PROMPT_KEY = "inputs"


def is_action(model: ModelDescription) -> bool:
    return model.prompt_key == PROMPT_KEY


def describe(action_id: str, entry: Fields) -> ModelDescription:
    slots: list[Input] = []
    texts: list[int] = []
    for wanted in map(parsing.fields, parsing.items(entry.get("inputs"))):
        name, given_as = parsing.identifier(wanted.get("name")), parsing.text(wanted.get("type"))
        least, most = _bounds(wanted)
        if given_as == "text":
            texts.append(least)
        elif given_as in MEDIA_TYPES:
            slots.append(tools.file_slot(name, name_of(label_of(name), ""), given_as, least, most))
        elif least:
            raise Malformed(f"It needs “{name}”, of a type that Studio does not know.")
    if sum(texts) > 1:
        raise Malformed("It needs several texts, and Studio has one prompt.")
    outputs = map(parsing.fields, parsing.items(entry.get("outputs")))
    kind = tools.main_kind([KINDS.get(parsing.text(each.get("type")), "file") for each in outputs])
    return ModelDescription(
        id=action_id,
        name=name_of(entry.get("name"), action_id),
        kind=kind,
        purpose=tools.purpose_of(kind, slots),
        summary=help_of(entry.get("description")),
        prompt="ignored" if not texts else "required" if any(texts) or not slots else "optional",
        prompt_key=PROMPT_KEY,
        inputs=tools.checked(slots),
        # FLORA refuses a run with no input at all.
        min_files=int(bool(slots) and not texts and not any(slot.min for slot in slots)),
        options=distinct(map(_option, map(parsing.fields, parsing.items(entry.get("params"))))),
        price=parsing.money(entry.get("charged_cost")),
    )


def request(order: Order) -> Fields:
    """Without the workspace and project."""
    inputs = [
        {"type": tools.kind_of(slot), "name": slot.path[0], "url": url}
        for slot in order.model.inputs
        for url in order.inputs.get(slot.key, ())
    ]
    if order.prompt and order.model.prompt != "ignored":
        inputs.append({"type": "text", "text": order.prompt})
    body = {"action_id": order.model.id, "inputs": inputs}
    return {**body, "params": order.options} if order.options else body


def _bounds(slot: Fields) -> tuple[int, int]:
    """`multiple` is true, or an object whose bounds overrule `optional`."""
    many, least = slot.get("multiple"), int(slot.get("optional") is not True)
    if isinstance(many, dict):
        stated = parsing.count(many.get("min"))
        least = 1 if stated is None else stated
        return least, max(parsing.count(many.get("max")) or MOST_FILES, least)
    return least, MOST_FILES if many is True or slot.get("dynamic") is True else 1


def _option(param: Fields) -> Option:
    entry = {
        "label": param.get("label"),
        "default": param.get("default_value"),
        "options": param.get("available_values"),
        "min": param.get("min_number_value"),
        "max": param.get("max_number_value"),
        "step": param.get("number_step"),
    }
    key = parsing.identifier(param.get("key"))
    option = read_option(key, _type(entry), entry, param.get("info_tooltip"))
    example = json.dumps(option.default) if option.type == "object" else ""
    # A tool's `width` or `size` is as often a brush's as the result's, so none has a role.
    return option.model_copy(update={"role": "", "placeholder": example})


def _type(entry: Fields) -> OptionType:
    """From the values, since a parameter's `type` names a control and those are not documented."""
    if entry["options"]:
        return "choice"
    match plain(entry["default"]):
        case bool():
            return "boolean"
        case str():
            return "text"
        case dict():
            return "object"
        case int() | float() as default:
            step, low = parsing.number(entry["step"]), parsing.number(entry["min"]) or 0
            return "integer" if step and not (step % 1 or low % 1 or default % 1) else "number"
    return "any"

"""An order as the JSON object that its model's schema describes."""

from copy import deepcopy

from pydantic import JsonValue

from providers.contract import Order
from providers.description import Option, Options
from providers.description.options import sides_of


def arguments(order: Order) -> Options:
    model = order.model
    known = {option.key: option for option in model.options}
    body = {key: _sent(known.get(key), value) for key, value in deepcopy(order.options).items()}
    if order.prompt and model.prompt != "ignored":
        body[model.prompt_key] = order.prompt
    for slot in model.inputs:
        beside: Options = {}
        scale = model.option_for("lora_scale")
        if slot.role == "lora" and slot.member and scale and scale.key in body:
            beside["scale"] = body.pop(scale.key)
        values: list[JsonValue] = [
            {slot.member: link, **beside} if slot.member else link
            for link in order.inputs.get(slot.key, ())
        ]
        if values:
            _put(body, slot.path or (slot.key,), values if slot.as_list else values[0])
    return body | model.fixed


def _sent(option: Option | None, value: JsonValue) -> JsonValue:
    if option is None:
        return value
    if option.type == "text" and option.properties and isinstance(value, str):
        return sides_of(value) or value
    if isinstance(value, list):
        return [_sent(option.items, item) for item in value]
    if isinstance(value, dict):
        known = {member.key: member for member in option.properties}
        return {key: _sent(known.get(key), member) for key, member in value.items()}
    return value


def _put(body: Options, path: tuple[str, ...], value: JsonValue) -> None:
    key, earlier = path[0], body.get(path[0])
    if len(path) > 1:
        body[key] = inner = earlier if isinstance(earlier, dict) else {}
        _put(inner, path[1:], value)
    elif isinstance(earlier, list) and isinstance(value, list):
        body[key] = earlier + value
    else:
        body[key] = value

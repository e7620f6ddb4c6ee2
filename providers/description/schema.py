"""A model's options as JSON Schema."""

from collections.abc import Sequence
from typing import Any

from providers.description import ModelDescription, Option
from providers.description.options import SIZE_PATTERN

_TYPES = {
    "integer": "integer",
    "number": "number",
    "boolean": "boolean",
    "text": "string",
    "list": "array",
    "object": "object",
}
_CHOICE_TYPES = {str: "string", bool: "boolean", int: "integer", float: "number"}


def options_schema(model: ModelDescription) -> dict[str, Any]:
    return _object(model.options)


def _object(options: Sequence[Option]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": {option.key: _property(option) for option in options},
        "required": [o.key for o in options if o.required and o.default is None and not o.nullable],
        "additionalProperties": False,
    }


def _property(option: Option) -> dict[str, Any]:
    schema: dict[str, Any] = {
        "title": option.label or None,
        "description": option.help or None,
        "default": option.default,
        **_rules(option),
    }
    if option.nullable:
        for key, null in (("enum", None), ("anyOf", {"type": "null"})):
            if schema.get(key):
                schema[key] = [*schema[key], null]
        if schema.get("type"):
            schema["type"] = [schema["type"], "null"]
    return {key: value for key, value in schema.items() if value is not None}


def _rules(option: Option) -> dict[str, Any]:
    values = [choice.value for choice in option.choices]
    if option.type == "text" and option.properties:
        size = {"type": "string", "pattern": f"^{SIZE_PATTERN}$"}
        sides = _object(option.properties) | {"required": ["width", "height"]}
        return {"anyOf": [{"type": "string", "enum": values}, size, sides]}
    if option.alternatives:
        return {"anyOf": [_property(each) for each in option.alternatives]}
    if option.properties:
        return _object(option.properties)
    counted = "Items" if option.type == "list" else "Length"
    rules: dict[str, Any] = {
        "type": _TYPES.get(option.type),
        "exclusiveMinimum" if option.excludes_minimum else "minimum": _bound(option.minimum),
        "exclusiveMaximum" if option.excludes_maximum else "maximum": _bound(option.maximum),
        f"min{counted}": option.min_length,
        f"max{counted}": option.max_length,
        "pattern": f"^(?:{option.pattern})$" if option.pattern else None,
    }
    if option.type == "choice":
        types = {_CHOICE_TYPES[type(value)] for value in values}
        return rules | {"enum": values, "type": types.pop() if len(types) == 1 else None}
    if option.items:
        return rules | {"items": _property(option.items)}
    if option.type == "list":
        return rules | {"items": {"enum": values} if values else {"type": "string"}}
    return rules | {"examples": values or None}


def _bound(value: float | None) -> float | None:
    return int(value) if value is not None and value.is_integer() else value

"""A model's options as JSON Schema."""

from typing import Any

from providers.description import ModelDescription, Option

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
    return {
        "type": "object",
        "properties": {option.key: _property(option) for option in model.options},
        "required": [o.key for o in model.options if o.required and o.default is None],
        "additionalProperties": False,
    }


def _property(option: Option) -> dict[str, Any]:
    values = [choice.value for choice in option.choices]
    schema: dict[str, Any] = {
        "title": option.label,
        "description": option.help or None,
        "type": _TYPES.get(option.type),
        "default": option.default,
        "minimum": _bound(option.minimum),
        "maximum": _bound(option.maximum),
        "pattern": f"^(?:{option.pattern})$" if option.pattern else None,
    }
    if option.type == "choice":
        types = {_CHOICE_TYPES[type(value)] for value in values}
        schema |= {"enum": values, "type": types.pop() if len(types) == 1 else None}
    elif option.type == "list":
        schema["items"] = {"enum": values} if values else {"type": "string"}
    else:
        schema["examples"] = values or None
    return {key: value for key, value in schema.items() if value is not None}


def _bound(value: float | None) -> float | None:
    return int(value) if value is not None and value.is_integer() else value

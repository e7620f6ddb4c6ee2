"""Writing JSON Schemas briefly, and checking values against the part that model schemas use."""

import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from providers.sandbox.wire import Json

Path = tuple[str | int, ...]
TYPES: dict[type, tuple[str, ...]] = {
    str: ("string",),
    int: ("integer", "number"),
    float: ("number",),
    bool: ("boolean",),
    list: ("array",),
    dict: ("object",),
    type(None): ("null",),
}
BOUNDS = (
    (("minimum", "minLength", "minItems"), operator.ge, "at least"),
    (("maximum", "maxLength", "maxItems"), operator.le, "at most"),
    (("exclusiveMinimum",), operator.gt, "above"),
    (("exclusiveMaximum",), operator.lt, "below"),
)


def _schema(kind: str, **keywords: object) -> Json:
    return {"type": kind} | {name: value for name, value in keywords.items() if value is not None}


def text(default: str | None = None, **keywords: object) -> Json:
    return _schema("string", default=default, **keywords)


def integer(low: int | None = None, high: int | None = None, default: int | None = None) -> Json:
    return _schema("integer", minimum=low, maximum=high, default=default)


def number(
    low: float | None = None, high: float | None = None, default: float | None = None
) -> Json:
    return _schema("number", minimum=low, maximum=high, default=default)


def flag(default: bool | None = None) -> Json:
    return _schema("boolean", default=default)


def choice(*values: str | int, default: str | int | None = None) -> Json:
    return _schema(TYPES[type(values[0])][0], enum=list(values), default=default)


def array(items: Json, **keywords: object) -> Json:
    return _schema("array", items=items, **keywords)


def either(*schemas: Json, **keywords: object) -> Json:
    return {"anyOf": list(schemas), **keywords}


def optional(schema: Json) -> Json:
    return either(schema, {"type": "null"})


def record(*required: str, **properties: Json) -> Json:
    return _schema("object", properties=properties, required=list(required) or None)


class Problem(NamedTuple):
    path: Path
    kind: str  # missing, unknown, type, enum or range
    message: str

    @property
    def field(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return "".join(steps).removeprefix(".")

    def __str__(self) -> str:
        return f"{self.field} {self.message}"


def resolve(schema: Json, components: Json) -> Json:
    """A schema with its `$ref` or `allOf` merged in."""
    if "$ref" in schema:
        schema = resolve(components[schema["$ref"].rpartition("/")[2]], components) | schema
    for part in schema.get("allOf", ()):
        schema = resolve(part, components) | schema
    return {name: value for name, value in schema.items() if name not in ("$ref", "allOf")}


def defaults(schema: Json) -> Json:
    properties = schema.get("properties", {})
    return {name: field["default"] for name, field in properties.items() if "default" in field}


def check(
    schema: Json, value: Any, components: Json | None = None, path: Path = ()
) -> Iterator[Problem]:
    """What is wrong with a value. Some providers ignore an `unknown` field, and some refuse it."""
    components = components or {}
    schema = resolve(schema, components)
    if value is None and schema.get("nullable"):
        return
    if "anyOf" in schema:
        attempts = [list(check(each, value, components, path)) for each in schema["anyOf"]]
        yield from min(attempts, key=lambda found: _misfit(found, path))
    elif "type" in schema and schema["type"] not in TYPES[type(value)]:
        yield Problem(path, "type", f"must be of type {schema['type']}")
    elif "enum" in schema and value not in schema["enum"]:
        yield Problem(path, "enum", f"must be one of: {', '.join(map(repr, schema['enum']))}")
    elif isinstance(value, dict):
        yield from _check_fields(schema, value, components, path)
    elif value is not None:
        yield from _check_bounds(schema, value, path)
        for index, item in enumerate(value if isinstance(value, list) else ()):
            yield from check(schema.get("items", {}), item, components, (*path, index))


def _misfit(problems: list[Problem], path: Path) -> tuple[bool, int]:
    """Ranks a union's branches, so that the one of the value's own type explains what is wrong."""
    wrong_type = any(each.kind == "type" and each.path == path for each in problems)
    return wrong_type, sum(each.kind != "unknown" for each in problems)


def _check_fields(schema: Json, value: Json, components: Json, path: Path) -> Iterator[Problem]:
    for name in schema.get("required", ()):
        if name not in value:
            yield Problem((*path, name), "missing", "is required")
    for name in value if "properties" in schema else ():
        if name in schema["properties"]:
            yield from check(schema["properties"][name], value[name], components, (*path, name))
        else:
            yield Problem((*path, name), "unknown", "is not a known field")


def _check_bounds(schema: Json, value: Any, path: Path) -> Iterator[Problem]:
    sized = isinstance(value, str | list)
    for keywords, holds, words in BOUNDS:
        for bound in (schema[keyword] for keyword in keywords if keyword in schema):
            if not holds(len(value) if sized else value, bound):
                verb = "have a length of" if sized else "be"
                yield Problem(path, "range", f"must {verb} {words} {bound}")

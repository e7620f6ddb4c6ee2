"""One field of an expanded schema as an option."""

import math
import re
from typing import Any

from providers.adapters import parsing
from providers.adapters.descriptions import help_of, label_of, name_of, plain, read_choices, shapes
from providers.adapters.openapi.references import members, number, required_in
from providers.adapters.parsing import Fields
from providers.description import Option
from providers.description.options import SIZE_PATTERN, InvalidValue, clean_value

_SECRET = re.compile(r"(?:^|_)(?:api_?key|(?:api|access|auth|hf)_token|password|secret)$")


class Unusable(Exception):
    """Studio cannot offer the field `name`. The message completes "which ..."."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(reason)
        self.name = name


def is_needed(key: str, field: Fields, parent: Fields) -> bool:
    """Whether a request fails unless someone gives a value."""
    return key in required_in(parent) and field.get("default") is None


def is_secret(key: str, field: Fields) -> bool:
    marked = field.get("x-cog-secret") is True or field.get("format") == "password"
    return marked or bool(_SECRET.search(key.lower()))


def read_members(schema: Fields, *, optional: bool = False) -> tuple[Option, ...]:
    """An object's fields, less those that can be done without and cannot be offered.

    `optional` says that the object as a whole may be left out.
    """
    options = []
    for key, field in members(schema).items():
        needed = is_needed(key, field, schema)
        try:
            option = _read(key, field, optional=optional or not needed)
        except Unusable:
            if needed:
                raise
        else:
            options.append(option.model_copy(update={"required": key in required_in(schema)}))
    return tuple(options)


def _read(key: str, field: Fields, *, optional: bool) -> Option:
    if is_secret(key, field):
        raise Unusable(key, "is a secret, and requests are stored")
    try:
        typed = _typed(field, optional)
    except Unusable as error:
        raise Unusable(".".join(filter(None, [key, error.name])), str(error)) from None
    option = Option(
        key=key,
        label=label(key, field),
        help=help_of(" ".join(parsing.text(field.get("description")).split())),
        nullable=field.get("nullable") is True,
        **typed,
    )
    return option.model_copy(update={"default": _default(option, field)})


def label(key: str, field: Fields) -> str:
    """The field's title, unless that is only its key in capitals."""
    title = parsing.text(field.get("title"))
    made_up = title.lower().replace(" ", "_") == key.lower()
    return name_of("" if made_up else title, label_of(re.sub(r"^num_", "number_of_", key)))


def _typed(field: Fields, optional: bool) -> dict[str, Any]:
    kind = field.get("type") or ("object" if "properties" in field else None)
    if offered := read_choices(field.get("enum"), "value", "label"):
        return {"type": "choice", "choices": offered}
    if branches := [parsing.fields(each) for each in parsing.items(field.get("anyOf"))]:
        return _size(branches) or _union(branches, optional)
    match kind:
        case "boolean":
            return {"type": "boolean"}
        case "integer" | "number":
            return {"type": kind, **_range(field, whole=kind == "integer")}
        case "string" if field.get("format") != "binary":
            return {"type": "text", **_lengths(field, "minLength", "maxLength")}
        case "array":
            return _list(field, optional)
        case "object" if properties := read_members(field, optional=optional):
            return {"type": "object", "properties": properties}
        case "object" | None if not members(field):
            # Someone who knows the model can type JSON, but nobody should have to guess at it.
            if optional:
                return {"type": kind or "any"}
            raise Unusable("", "has no stated shape")
    raise Unusable("", "is of a type that Studio cannot show")


def _list(field: Fields, optional: bool) -> dict[str, Any]:
    item = _read("", parsing.fields(field.get("items")), optional=optional)
    typed = {"type": "list", **_lengths(field, "minItems", "maxItems")}
    if item.type == "choice" and all(isinstance(choice.value, str) for choice in item.choices):
        return typed | {"choices": item.choices}
    return typed if item.type == "text" else typed | {"items": item}


def _size(branches: list[Fields]) -> dict[str, Any]:
    """A choice of named sizes, or any width and height."""
    sided = [each for each in branches if members(each).keys() == {"width", "height"}]
    names = [name for each in branches for name in parsing.items(each.get("enum"))]
    if len(branches) != 2 or not sided or not names or not all(isinstance(n, str) for n in names):
        return {}
    return {
        "type": "text",
        "choices": shapes(*map(str, names)),
        "pattern": "|".join([*(re.escape(str(name)) for name in names), SIZE_PATTERN]),
        "properties": read_members(sided[0]),
        "placeholder": "1024x768",
    }


def _union(branches: list[Fields], optional: bool) -> dict[str, Any]:
    if all(branch.get("type") in ("integer", "number") for branch in branches):
        widest = next((each for each in branches if each["type"] == "number"), branches[0])
        if not any("enum" in branch for branch in branches):
            return _typed(widest, optional)
    alternatives = []
    for branch in branches:
        try:
            alternatives.append(_read("", branch, optional=optional))
        except Unusable:
            continue
    if not alternatives:
        raise Unusable("", "is of a type that Studio cannot show")
    suggested = tuple(choice for each in alternatives for choice in each.choices)
    return {"type": "any", "alternatives": tuple(alternatives), "choices": suggested}


def _range(field: Fields, *, whole: bool) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, inward in (("minimum", 1), ("maximum", -1)):
        # OpenAPI 3.0 gives a flag beside the bound, and later versions give the bound itself.
        excluded = field.get(f"exclusive{name.title()}")
        bound = number(field.get(name)) if number(excluded) is None else number(excluded)
        if bound is None:
            continue
        is_open = excluded is True or number(excluded) is not None
        if whole:
            nearest = math.ceil(bound) if inward > 0 else math.floor(bound)
            found[name] = nearest + (inward if is_open and nearest == bound else 0)
        else:
            found |= {name: bound, f"excludes_{name}": is_open}
    if found.get("minimum", -math.inf) > found.get("maximum", math.inf):
        return {}
    step = number(field.get("multipleOf"))
    return found | {"step": step if step and step > 0 else None}


def _lengths(field: Fields, least: str, most: str) -> dict[str, Any]:
    return {
        "min_length": parsing.count(field.get(least)),
        "max_length": parsing.count(field.get(most)),
    }


def _default(option: Option, field: Fields) -> object:
    """A default that breaks the field's own rules would make an untouched form fail."""
    value = plain(field.get("default"))
    if value in (None, "", [], {}):
        return None
    try:
        return clean_value(option, value)
    except InvalidValue:
        return None

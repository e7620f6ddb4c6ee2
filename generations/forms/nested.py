"""Objects and lists of objects as one field for each member: `colors.0.red`."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from pydantic import JsonValue

from generations.forms.controls import NULL_SUFFIX, can_be_null, value_as_text
from providers.description import Option, Options
from providers.description.options import InvalidValue, clean_value

# A list's empty rows are on the page already, folded, so that adding one needs no request.
_EMPTY_ROWS = 4
_EMPTY_INNER_ROWS = 2


@dataclass(frozen=True)
class Node:
    """An option with its members or rows. `option.key` is its whole path, `name` the last step."""

    option: Option
    name: str
    children: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def gather(self, cleaned: Options) -> JsonValue:
        """Its value from those of its fields. None if they are all empty."""
        if not self.children:
            return cleaned.get(self.option.key)
        found = {c.name: value for c in self.children if (value := c.gather(cleaned)) is not None}
        if not found:
            return None
        if self.option.type == "list":
            return list(found.values())
        # The provider replaces a default object whole, so its other members go along.
        default = self.option.default
        return (default if isinstance(default, dict) else {}) | found


def tree(option: Option, typed: Mapping[str, str], name: str = "") -> Node:
    """A value that was typed whole, as JSON, keeps its one field."""
    children: list[Node] = []
    if typed.get(option.key, "").strip():
        pass
    elif option.type == "object":
        children = [tree(_member(option, each), typed, each.key) for each in option.properties]
    elif row := _row_of(option):
        for number, index in enumerate(_row_indexes(option, typed, inner=bool(name)), start=1):
            update = {"key": f"{option.key}.{index}", "label": str(number), "help": ""}
            children.append(tree(row.model_copy(update=update), typed, str(index)))
    if option.items and option.items.type == "choice" and not option.choices:
        option = option.model_copy(update={"choices": option.items.choices})
    return Node(option, name or option.key, tuple(children))


def from_defaults(option: Option) -> JsonValue:
    """A required object that nobody has touched, if its members' defaults are enough."""
    if option.type == "object" and option.properties and option.required and not option.default:
        with suppress(InvalidValue):
            return clean_value(option, {})
    return None


def spread(option: Option, value: JsonValue, key: str) -> dict[str, str]:
    """The text of each field that holds a part of the value."""
    if value is None and can_be_null(option) and key == option.key:
        return {key + NULL_SUFFIX: "on"}
    parts: list[tuple[Option, JsonValue, str]] = []
    if option.type == "object" and isinstance(value, dict):
        parts = [(m, value[m.key], m.key) for m in option.properties if m.key in value]
    elif (row := _row_of(option)) and isinstance(value, list):
        parts = [(row, item, str(index)) for index, item in enumerate(value)]
    typed: dict[str, str] = {}
    for part, item, name in parts:
        typed |= spread(part, item, f"{key}.{name}")
    return typed or {key: value_as_text(option, value)}


def _row_of(option: Option) -> Option | None:
    row = option.items if option.type == "list" else None
    return row if row and row.type == "object" and row.properties else None


def _member(parent: Option, member: Option) -> Option:
    """A member starts empty, with its default as a hint, so that an untouched object is unsent."""
    defaults = parent.default if isinstance(parent.default, dict) else {}
    default = defaults.get(member.key, member.default)
    return member.model_copy(
        update={
            "key": f"{parent.key}.{member.key}",
            "default": default if member.type == "object" else None,
            "placeholder": value_as_text(member, default) or member.placeholder,
            "required": member.required and default is None,
            "role": "",
            "nullable": False,
        }
    )


def _row_indexes(option: Option, typed: Mapping[str, str], *, inner: bool) -> list[int]:
    pattern = re.compile(rf"{re.escape(option.key)}\.(0|[1-9][0-9]{{0,3}})(?:\.|$)")
    matches = (pattern.match(key) for key, text in typed.items() if text.strip())
    filled = sorted({int(match[1]) for match in matches if match})
    empty = max(_EMPTY_INNER_ROWS if inner else _EMPTY_ROWS, option.min_length or 0)
    if option.max_length is not None:
        empty = min(empty, option.max_length - len(filled))
    start = filled[-1] + 1 if filled else 0
    return [*filled, *range(start, start + empty)]

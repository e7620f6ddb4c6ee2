"""Turns the entries of a provider's catalogue into descriptions."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from math import isfinite

from pydantic import JsonValue

from providers.adapters import parsing
from providers.adapters.parsing import Fields
from providers.contract import Catalogue
from providers.description import Choice, ModelDescription, Option, OptionType, Role
from providers.http.redaction import shortened

ROLES: dict[str, Role] = {
    "aspect_ratio": "shape",
    "ratio": "shape",
    "image_size": "shape",
    "size": "shape",
    "width": "width",
    "height": "height",
    "seed": "seed",
}
SIDES = re.compile(r"(?:([a-z]+)_)?(\d{1,5}(?:\.\d+)?) ?[:x×*_] ?(\d{1,5}(?:\.\d+)?)")
ACRONYMS = {"2d", "3d", "hd", "hdr", "jpeg", "jpg", "png", "url", "fps", "cfg", "id"}
LONGEST_NAME = 120
LONGEST_HELP = 500


class Malformed(ValueError):
    """A catalogue entry that cannot become a model."""


def read_catalogue(
    entries: Sequence[object], id_key: str, describe: Callable[[str, Fields], ModelDescription]
) -> Catalogue:
    models: dict[str, ModelDescription] = {}
    skipped: dict[str, str] = {}
    for position, entry in enumerate(map(parsing.fields, entries), start=1):
        model_id = parsing.identifier(entry.get(id_key))
        try:
            if not model_id:
                raise Malformed("It has no id.")
            models.setdefault(model_id, describe(model_id, entry))
        except ValueError as error:
            skipped[model_id or f"entry {position}"] = shortened(str(error), LONGEST_HELP)
    return Catalogue(list(models.values()), skipped)


def name_of(value: object, fallback: str) -> str:
    return shortened(parsing.text(value) or fallback, LONGEST_NAME)


def help_of(value: object) -> str:
    return shortened(parsing.text(value), LONGEST_HELP)


def label_of(key: str) -> str:
    """`output_format` as "Output format"."""
    words = [word.upper() if word in ACRONYMS else word for word in re.split(r"[_-]+", key)]
    label = " ".join(words).strip() or key
    return label[:1].upper() + label[1:]


def ratio_of(value: str) -> float | None:
    """Width over height, for values such as 16:9, 1024x768, square_hd and portrait_4_3."""
    value = value.lower()
    if value.startswith("square"):
        return 1.0
    match = SIDES.fullmatch(value)
    if not match or not (width := float(match[2])) or not (height := float(match[3])):
        return None
    # Some names give the long side first whichever way the picture stands.
    if match[1] == "portrait":
        width, height = sorted((width, height))
    return width / height


def choices(*values: str | int) -> tuple[Choice, ...]:
    return tuple(Choice(value=value, label=label_of(str(value))) for value in values)


def shapes(*values: str) -> tuple[Choice, ...]:
    return tuple(
        Choice(value=value, label=_shape_label(value), ratio=ratio_of(value)) for value in values
    )


def read_choices(entries: object, value_key: str, label_key: str) -> tuple[Choice, ...]:
    """From a list of objects, or of bare values."""
    found: dict[str, Choice] = {}
    for entry in parsing.items(entries):
        value = plain(entry.get(value_key) if isinstance(entry, dict) else entry)
        if isinstance(value, str | bool | int | float):
            given = parsing.text(parsing.fields(entry).get(label_key))
            label = name_of("" if given == value else given, label_of(str(value)) or "None")
            found.setdefault(str(value), Choice(value=value, label=label))
    return tuple(found.values())


def read_option(key: str, kind: OptionType, entry: Fields, help_text: object) -> Option:
    """An option from the fields that live catalogues have in common."""
    offered = read_choices(entry.get("options"), "value", "label")
    default = plain(entry.get("default"))
    if kind in ("integer", "number"):
        offered = tuple(c.model_copy(update={"value": _numeric(c.value)}) for c in offered)
        default = _numeric(default)
    if kind in ("choice", "text", "integer", "number") and offered:
        kind = "choice"
    elif kind == "choice":
        kind = "any"
    role = ROLES.get(key, "")
    if role == "shape":
        offered = tuple(c.model_copy(update={"ratio": ratio_of(str(c.value))}) for c in offered)
        # A size such as 1K or 2K is a resolution, not a shape.
        role = role if any(choice.ratio for choice in offered) else ""
    low, high, step = (parsing.number(entry.get(name)) for name in ("min", "max", "step"))
    if kind not in ("integer", "number") or (low is not None and high is not None and low > high):
        low = high = step = None
    return Option(
        key=key,
        type=kind,
        label=name_of(entry.get("label"), label_of(key)),
        default=default,
        required=entry.get("required") is True,
        choices=offered,
        minimum=low,
        maximum=high,
        step=step if step and step > 0 else None,
        help=help_of(help_text),
        placeholder=name_of(entry.get("placeholder"), ""),
        role=role,
    )


def distinct(options: Iterable[Option]) -> tuple[Option, ...]:
    """The first option under each key, and none that has no key."""
    found: dict[str, Option] = {}
    for option in options:
        if option.key:
            found.setdefault(option.key, option)
    return tuple(found.values())


def plain(value: object) -> JsonValue:
    """A reply's value as ordinary JSON."""
    if isinstance(value, Decimal | float):
        return float(value) if isfinite(value) else None
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value if isinstance(value, str | int) else None


def _numeric(value: JsonValue) -> JsonValue:
    """A numeric option's values are sometimes listed as strings."""
    figure = parsing.number(value) if isinstance(value, str) else None
    if figure is None:
        return value
    return int(figure) if figure.is_integer() else figure


def _shape_label(value: str) -> str:
    match = SIDES.fullmatch(value)
    if not match:
        return label_of(value)
    if not match[1]:
        return value.replace("x", " × ")
    sides = sorted(match.group(2, 3), key=float, reverse=match[1] != "portrait")
    return f"{match[1].capitalize()} {':'.join(sides)}"

"""Checking option values against a model's description, from JSON or from typed text."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation

from pydantic import JsonValue

from providers.database.text import made_storable, storable
from providers.description import ModelDescription, Option, Options

# Past this, JavaScript providers would round a whole number, and a seed would be another seed.
LARGEST_NUMBER = 2**53 - 1
LONGEST_VALUE = 20_000
DEEPEST_VALUE = 16
# Providers bill each output, and some document no ceiling.
LARGEST_COUNT = 100
SIZE_PATTERN = r"([0-9]{1,5}) ?[x×] ?([0-9]{1,5})"

_BOOLEANS = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(
    ["false", "no", "off", "0"], False
)


class InvalidValue(ValueError):
    pass


def clean(model: ModelDescription, given: Options) -> tuple[Options, dict[str, str]]:
    """The options to send, and an error for each key that is unknown, wrong or missing."""
    known = {option.key: option for option in model.options}
    offered = f"It has: {', '.join(known)}." if known else "It has no options."
    errors = {
        made_storable(key): f"{model.name} has no option “{made_storable(key)[:80]}”. {offered}"
        for key in given
        if key not in known
    }
    options, wrong = _clean_each(model.options, given)
    return options, errors | wrong


def _clean_each(known: Sequence[Option], given: Options) -> tuple[Options, dict[str, str]]:
    options: Options = {}
    errors = {}
    for option in known:
        key, value = option.key, given.get(option.key)
        # Null is sent only where leaving it out would mean something else.
        null_matters = option.required if option.default is None else key in given
        if value is None and option.nullable and null_matters:
            options[key] = None
            continue
        if value is None and option.required:
            value = option.default
            if value is None:
                errors[key] = f"{option.label} is required."
        if value is not None:
            try:
                options[key] = clean_value(option, value)
            except InvalidValue as error:
                errors[key] = str(error)
    return options, errors


def clean_value(option: Option, value: JsonValue) -> JsonValue:
    _check_storable(value)
    if len(as_text(value)) > LONGEST_VALUE:
        raise InvalidValue(f"Use at most {LONGEST_VALUE:,} characters.")
    match option.type, value:
        case "choice", _:
            return _choice(option, value)
        case "integer" | "number", _:
            return _number(option, value)
        case "text", str() as text:
            return _text(option, text)
        case "text", dict() as sides if option.properties:
            return _size(option, sides)
        case "list", list() as items if option.items or all(isinstance(i, str) for i in items):
            return _list(option, items)
        case "object", dict() as members if option.properties:
            return _members(option, members)
        case "any", _ if option.alternatives:
            return _alternative(option, value)
        case ("boolean", bool()) | ("object", dict()) | ("any", _):
            return value
    entries = "a list" if option.items else "a list of texts"
    expected = {"text": "text", "list": entries, "boolean": "true or false"}
    raise InvalidValue(f"Enter {expected.get(option.type, 'a JSON object')}.")


def from_text(option: Option, text: str) -> JsonValue:
    """The checked value of what was typed in a form or a spreadsheet. Blank is None."""
    text = text.strip()
    if not text:
        return None
    value: JsonValue = text
    if option.type in ("integer", "number"):
        value = _typed_number(text)
    elif option.type == "boolean":
        value = _BOOLEANS.get(text.lower(), text)
    elif option.type == "list" and option.items:
        value = _typed_list(option.items, text)
    elif option.type == "list":
        lines = text.splitlines() if "\n" in text or not option.choices else text.split(",")
        value = [line.strip() for line in lines if line.strip()]
    elif option.type in ("object", "any"):
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            if option.type == "object":
                raise InvalidValue('Enter a JSON object, such as {"name": "value"}.') from None
    return clean_value(option, value)


def sides_of(size: str) -> Options:
    """A size such as 1024x768 as a width and a height. Empty for anything else."""
    match = re.fullmatch(SIZE_PATTERN, size)
    return {"width": int(match[1]), "height": int(match[2])} if match else {}


def as_text(value: JsonValue) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def with_defaults(model: ModelDescription, options: Options) -> Options:
    """The options as the provider will see them."""
    return {o.key: o.default for o in model.options if o.default is not None} | options


def output_count(model: ModelDescription, options: Options) -> int:
    option = model.option_for("count")
    count = as_text(with_defaults(model, options).get(option.key)) if option else ""
    return max(int(count), 1) if count.isdecimal() else 1


def without_role(model: ModelDescription, options: Options, role: str) -> Options:
    option = model.option_for(role)
    return {key: value for key, value in options.items() if not (option and key == option.key)}


def _check_storable(value: JsonValue, depth: int = 0) -> None:
    if depth > DEEPEST_VALUE:
        raise InvalidValue(f"Nest at most {DEEPEST_VALUE} levels deep.")
    if isinstance(value, str) and not storable(value):
        raise InvalidValue("Remove the NUL or the broken Unicode character.")
    if isinstance(value, int | float) and not abs(value) <= LARGEST_NUMBER:
        raise InvalidValue(f"Use a number between -{LARGEST_NUMBER} and {LARGEST_NUMBER}.")
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for item in value:
            _check_storable(item, depth + 1)


def _choice(option: Option, value: JsonValue) -> JsonValue:
    text = as_text(value)
    text = option.aliases.get(text, text)
    for choice in option.choices:
        if as_text(choice.value) == text:
            return choice.value
    choices = ", ".join(as_text(choice.value) for choice in option.choices)
    raise InvalidValue(f"“{text[:80]}” is not a choice. Use one of: {choices}.")


def _text(option: Option, text: str) -> str:
    _check_length(option, len(text), "character", "characters")
    if option.pattern and not re.fullmatch(option.pattern, text):
        examples = ", ".join(as_text(choice.value) for choice in option.choices[:4])
        raise InvalidValue(f"“{text[:80]}” is not understood. Try: {examples}.")
    return _size(option, sides) if option.properties and (sides := sides_of(text)) else text


def _size(option: Option, given: Options) -> str:
    sides = _members(option, given)
    if not {"width", "height"} <= sides.keys():
        raise InvalidValue("Give both a width and a height.")
    return f"{sides['width']}x{sides['height']}"


def _list(option: Option, items: list[JsonValue]) -> list[JsonValue]:
    _check_length(option, len(items), "entry", "entries")
    if not option.items:
        return [_choice(option, item) for item in items] if option.choices else items
    cleaned = []
    for position, item in enumerate(items, start=1):
        try:
            empty = item is None and option.items.nullable
            cleaned.append(None if empty else clean_value(option.items, item))
        except InvalidValue as error:
            raise InvalidValue(f"Entry {position}: {error}") from None
    return cleaned


def _members(option: Option, given: Options) -> Options:
    known = [member.key for member in option.properties]
    for key in given:
        if key not in known:
            raise InvalidValue(f"It has no “{key[:80]}”. Use: {', '.join(known)}.")
    members, errors = _clean_each(option.properties, given)
    for key, message in errors.items():
        raise InvalidValue(f"{key}: {message}")
    return members


def _alternative(option: Option, value: JsonValue) -> JsonValue:
    problems = []
    for alternative in option.alternatives:
        try:
            return clean_value(alternative, value)
        except InvalidValue as error:
            problems.append(str(error))
    raise InvalidValue(" Or: ".join(dict.fromkeys(problems)))


def _check_length(option: Option, length: int, one: str, several: str) -> None:
    least, most = option.min_length, option.max_length
    if least is not None and length < least:
        raise InvalidValue(f"Use at least {least:,} {one if least == 1 else several}.")
    if most is not None and length > most:
        raise InvalidValue(f"Use at most {most:,} {one if most == 1 else several}.")


def _typed_list(item: Option, text: str) -> JsonValue:
    """A JSON list, or one entry on each line."""
    with suppress(ValueError, RecursionError):
        whole: JsonValue = json.loads(text)
        if isinstance(whole, list) and (item.type != "list" or all(type(e) is list for e in whole)):
            return whole
        if isinstance(whole, dict):
            return [whole]
    return [from_text(item, line) for line in text.splitlines() if line.strip()]


def _typed_number(text: str) -> JsonValue:
    # "0,5" is a decimal comma; "1,000" could be either, so it is left to be refused.
    if re.fullmatch(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))", text):
        text = text.replace(",", ".")
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    if not number.is_finite() or number.copy_abs() > LARGEST_NUMBER:
        return math.inf
    return int(number) if number == number.to_integral_value() else float(number)


def _number(option: Option, value: JsonValue) -> int | float:
    whole = option.type == "integer"
    if isinstance(value, bool) or not isinstance(value, int | float) or (whole and value % 1):
        raise InvalidValue("Enter a whole number." if whole else "Enter a number.")
    low, high = option.minimum, option.maximum
    if option.role == "count":
        low, high = low or 1, high or LARGEST_COUNT
    if option.excludes_minimum and low is not None and value <= low:
        raise InvalidValue(f"Use more than {low:.16g}.")
    if option.excludes_maximum and high is not None and value >= high:
        raise InvalidValue(f"Use less than {high:.16g}.")
    if low is not None and value < low:
        raise InvalidValue(f"Use {low:.16g} or more.")
    if high is not None and value > high:
        raise InvalidValue(f"Use {high:.16g} or less.")
    return int(value) if whole else value

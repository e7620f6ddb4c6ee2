"""Reads JSON and JSON Lines: a list of prompts, or of objects with a prompt and its settings."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from generations.batches.readers import headers
from generations.batches.readers.charsets import tidy_text
from generations.batches.readers.delimited import MAX_COLUMNS, Record
from generations.media.errors import UnusableFile

_START = re.compile(r'\s*+(?:\[\s*+["{\[\]]|\{\s*+")')
# No prompt has a line that is only an opening bracket, or starts a list of objects.
_CERTAIN = re.compile(r"""^[ \t]*+(?:[\[{][ \t]*+\n\s*+["'{]|\[[ \t]*+\{[ \t]*+["'\n])""", re.M)
_NEXT_VALUE = re.compile(r"[^\s,]")
_NESTED_OPTIONS = ("options", "parameters", "params", "settings")


class _Decimal(float):
    """Keeps its spelling, which is all that shows a seed to be rounded."""

    def __init__(self, text: str) -> None:
        self.text = text


def records(text: str, limit: int, *, named: bool) -> list[Record] | None:
    """A header on line 0 and a record for each item, or None for text that is not JSON.

    `named` is for a file whose name says that it is.
    """
    found = _values(text, limit, named=named)
    if found is None:
        return None
    values = [value for value, _ in found]
    items = _list_in(values[0]) if len(values) == 1 else None
    if items is None:
        if not any(map(_has_prompt, values)) and not named:
            # Some models take a whole object as their prompt.
            whole = (Record(number, [source]) for number, (_, source) in enumerate(found, 1))
            return [Record(0, ["prompt"]), *whole]
        items = values
    rows = [_fields(item) for item in items[:limit]]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > MAX_COLUMNS:
        raise UnusableFile(f"This JSON has more than {MAX_COLUMNS} different keys.")
    body = (Record(n, [row.get(name, "") for name in names]) for n, row in enumerate(rows, 1))
    return [Record(0, [_text(name) for name in names]), *(each for each in body if each.filled)]


def _values(text: str, limit: int, *, named: bool) -> list[tuple[Any, str]] | None:
    """Each value of the text, with its source."""
    certain = _CERTAIN.search(text)
    if certain and text.count('"', 0, certain.start()) % 2:
        certain = None  # in a quoted cell
    if not (named or certain or _START.match(text)):
        return None
    values: list[tuple[Any, str]] = []
    try:
        for found in islice(_scan(text), limit):
            values.append(found)
    except (ValueError, RecursionError) as error:
        if not (named or certain or any(_has_prompt(value) for value, _ in values)):
            return None
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise UnusableFile(
            f"This looks like JSON, but it cannot be read{where}. Give only the JSON: a list of "
            'prompts, or of objects such as {"prompt": "a fox", "seed": 1}.'
        ) from error
    return values


def _scan(text: str) -> Iterator[tuple[Any, str]]:
    decoder, end = json.JSONDecoder(parse_float=_Decimal), 0
    while start := _NEXT_VALUE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        yield value, text[start.start() : end]


def _list_in(value: Any) -> list[Any] | None:
    """The value if it is a list, or the list that it wraps, as {"prompts": [...]} does."""
    if not isinstance(value, dict):
        return value if isinstance(value, list) else None
    lists = [
        (name, inner)
        for name, inner in value.items()
        if isinstance(inner, list) and (_has_prompt({name: ""}) or any(map(_has_prompt, inner)))
    ]
    if len(lists) > 1:
        raise UnusableFile("This JSON has several lists of prompts. Give one at a time.")
    if not lists:
        return None
    name, items = lists[0]
    # What stands beside the list, such as a model, holds for every item.
    shared = {other: inner for other, inner in value.items() if other != name}
    return [shared | (item if isinstance(item, dict) else {"prompt": item}) for item in items]


def _has_prompt(value: Any) -> bool:
    return isinstance(value, dict) and bool(headers.prompt_columns(Record(0, list(value))))


def _fields(item: Any) -> dict[str, str]:
    if isinstance(item, str):
        return {"prompt": _text(item)}
    if not isinstance(item, dict):
        raise UnusableFile("Each item of this JSON must be a prompt, or an object that has one.")
    fields: dict[str, Any] = {}
    for name, value in item.items():
        fields |= value if name in _NESTED_OPTIONS and isinstance(value, dict) else {name: value}
    return {name: _text(value) for name, value in fields.items()}


def _text(value: Any) -> str:
    if isinstance(value, _Decimal):
        return value.text
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = "\n".join(value)
    if value is not None and not isinstance(value, str):
        value = json.dumps(value, ensure_ascii=False)
    return tidy_text(value or "").strip()

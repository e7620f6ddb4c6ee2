"""What the readers of XLSX, XLS and ODS have in common: a sheet, and its cells as typed."""

import datetime
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from generations.batches.readers.charsets import tidy_text
from generations.batches.readers.delimited import MAX_COLUMNS, Record
from generations.media.errors import FileTooLarge

MAX_SHEETS = 50
MAX_HIDDEN_ROWS = 100_000
_EXACT_BELOW = 10**15


class Sheet(NamedTuple):
    title: str
    records: list[Record]
    # A program that cannot calculate wrote formulas, which then have no value.
    uncalculated: bool = False


class Merge(NamedTuple):
    """Lines count from 1 and columns from 0. Both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


def take(records: Iterable[Record], limit: int) -> list[Record]:
    """Up to `limit` visible records, with the hidden ones among them."""
    taken, hidden = [], 0
    for record in records:
        taken.append(record)
        hidden += record.hidden
        if hidden > MAX_HIDDEN_ROWS:
            raise FileTooLarge(
                f"This workbook has more than {MAX_HIDDEN_ROWS:,} hidden rows. "
                "Copy the visible ones to a new one."
            )
        if len(taken) - hidden == limit:
            break
    return taken


def with_merges(records: Sequence[Record], merges: Iterable[Merge]) -> list[Record]:
    """Gives a merged cell's text to each of its rows.

    A row with nothing of its own stays out: it only makes the row above it taller.
    """
    lines = [record.line for record in records]
    merged = [record._replace(cells=record.cells.copy()) for record in records]
    filled_to: dict[int, int] = {}
    for top, bottom, left, right in sorted(merges):
        first = bisect_right(lines, top) - 1
        if first < 0 or lines[first] != top or left >= MAX_COLUMNS or top <= filled_to.get(left, 0):
            continue
        filled_to[left] = bottom
        if not (text := merged[first].cell(left)):
            continue
        for index in range(first, bisect_right(lines, bottom)):
            record = merged[index]
            record.cells.extend([""] * (left + 1 - len(record.cells)))
            record.cells[left] = text
            if right > left:
                merged[index] = record._replace(spans=(*record.spans, range(left, right + 1)))
    return merged


def as_typed(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        # A spreadsheet keeps 15 digits and zeroes the rest. This spelling is refused as a seed.
        case int() | float() if abs(value) >= _EXACT_BELOW and (
            isinstance(value, float) or value % 10 == 0
        ):
            return f"{value:.14E}"
        case float():
            return str(int(value)) if value.is_integer() else f"{value:.15g}"
        case datetime.datetime():
            return value.isoformat(" ").removesuffix(" 00:00:00")
        # Excel takes a shape such as 16:9 for a time, and 32:9 for a duration.
        case datetime.time(second=0):
            return f"{value.hour}:{value.minute}"
        case datetime.timedelta():
            return "{}:{}".format(*divmod(round(value.total_seconds() / 60), 60))
    return tidy_text(str(value)).strip()

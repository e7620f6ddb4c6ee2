"""Reads the sheets of an OpenDocument spreadsheet from its `content.xml`."""

import datetime
import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from generations.batches.readers import cell_errors, sheets
from generations.batches.readers.delimited import MAX_COLUMNS, Record, make_record
from generations.batches.readers.sheets import Merge, Sheet

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT(\d{1,6})H(\d\d?)M0+(?:\.0+)?S")
_MOST_SPACES = 100

_Events = Iterator[tuple[str, Element]]


def read(content: IO[bytes], limit: int) -> Iterator[Sheet]:
    events: _Events = iterparse(content, ("start", "end"))
    hidden_styles, count = set(), 0
    for event, element in events:
        if event == "end" and element.tag == f"{_STYLE}style":
            if any(part.get(f"{_TABLE}display") == "false" for part in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            element.clear()
        elif event == "start" and element.tag == f"{_TABLE}table":
            if (count := count + 1) > sheets.MAX_SHEETS:
                return
            if element.get(f"{_TABLE}style-name") not in hidden_styles:
                yield _Reader(element, events).sheet(limit)


class _Reader:
    def __init__(self, table: Element, events: _Events) -> None:
        self._table, self._events = table, events
        self._merges: list[Merge] = []
        self._uncalculated = False

    def sheet(self, limit: int) -> Sheet:
        records = sheets.take(self._records(), limit)
        title = self._table.get(f"{_TABLE}name", "")
        return Sheet(title, sheets.with_merges(records, self._merges), self._uncalculated)

    def _records(self) -> Iterator[Record]:
        line = 1
        for event, element in self._events:
            if element is self._table:
                return
            if event == "end" and element.tag == f"{_TABLE}table-row":
                repeats = _count(element, "number-rows-repeated")
                hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
                if record := make_record(line, self._cells(element, line), hidden=hidden):
                    yield from (record._replace(line=line + each) for each in range(repeats))
                line += repeats
                element.clear()

    def _cells(self, row: Element, line: int) -> list[str]:
        cells: list[str] = []
        for cell in row:
            # A cell under a merge may keep text that nobody can see.
            text = _value(cell) if cell.tag == f"{_TABLE}table-cell" else ""
            if cell.get(f"{_TABLE}formula") and not len(cell) and not text:
                self._uncalculated = True
            down, across = (_count(cell, f"number-{way}-spanned") for way in ("rows", "columns"))
            if down > 1 or across > 1:
                left = len(cells)
                self._merges.append(Merge(line, line + down - 1, left, left + across - 1))
            cells += [text] * min(_count(cell, "number-columns-repeated"), MAX_COLUMNS - len(cells))
        return cells


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}{name}", "1")), 1)


def _value(cell: Element) -> str:
    """The stored value, since the text is rounded and spelled for the writer's language."""
    shown = "\n".join(_text(part) for part in cell if part.tag == f"{_TEXT}p")
    if cell.get(f"{_CALC}value-type") == "error" or cell_errors.is_formula_error(shown):
        return shown if cell_errors.is_formula_error(shown) else "#VALUE!"
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency") and (number := cell.get(f"{_OFFICE}value")):
        return sheets.as_typed(int(number) if number.isdecimal() else float(number))
    if time := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        return sheets.as_typed(datetime.timedelta(hours=int(time[1]), minutes=int(time[2])))
    stored = cell.get(f"{_OFFICE}boolean-value") or cell.get(f"{_OFFICE}date-value")
    return sheets.as_typed(stored or shown or cell.get(f"{_OFFICE}string-value"))


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", "1")), _MOST_SPACES)
    if space := {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag):
        return space
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)

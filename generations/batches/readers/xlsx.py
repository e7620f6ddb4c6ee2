"""Reads the sheets of an XLSX workbook."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import closing

from generations.batches.readers import sheets
from generations.batches.readers.delimited import MAX_COLUMNS, Record, make_record
from generations.batches.readers.sheets import Merge, Sheet

_LAST_ROW = 1_048_576
_UNCALCULATED = re.compile(rb'<c\b(?![^<>]*t="str")[^<>]*+><f\b[^<>]*+>[^<]*+</f>(?!<v>[^<])')
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*+)>")
_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_HIDDEN = re.compile(rb"""\s(?:hidden=["'](?:1|true)|ht=["']0(?:\.0*)?)["']""")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def read(data: bytes, limit: int) -> Iterator[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    with closing(book):
        for sheet in book.worksheets[: sheets.MAX_SHEETS]:
            if sheet.sheet_state != "visible":
                continue
            # Read-only mode tells of no hidden rows or merges, and the full mode makes an object
            # for every cell of a merge, however large. So those two come from the XML.
            with sheet._get_source() as source:  # type: ignore[attr-defined]
                xml = source.read()
            # Some programs state a wrong size, which would hide rows.
            rows = sheet.iter_rows(1, _LAST_ROW, 1, MAX_COLUMNS, values_only=True)
            records = sheets.take(_records(rows, set(_hidden_lines(xml))), limit)
            merged = sheets.with_merges(records, _merges(xml))
            yield Sheet(sheet.title, merged, has_uncalculated(xml))


def has_uncalculated(xml: bytes) -> bool:
    return bool(_UNCALCULATED.search(xml))


def _hidden_lines(xml: bytes) -> Iterator[int]:
    line = 0
    for row in _ROW.finditer(xml):
        number = _NUMBER.search(row[1])
        line = int(number[1]) if number else line + 1
        if _HIDDEN.search(row[1]):
            yield line


def _merges(xml: bytes) -> Iterator[Merge]:
    from openpyxl.worksheet.cell_range import CellRange

    for found in _MERGE.finditer(xml):
        left, top, right, bottom = CellRange(found[1].decode()).bounds
        yield Merge(top, bottom, left - 1, right - 1)


def _records(rows: Iterable[tuple[object, ...]], hidden: set[int]) -> Iterator[Record]:
    for line, values in enumerate(rows, start=1):
        if values.count(None) < len(values):
            cells = ["" if value is None else _text(value) for value in values]
            if record := make_record(line, cells, hidden=line in hidden):
                yield record


def _text(value: object) -> str:
    if isinstance(value, str):
        value = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
    return sheets.as_typed(value)

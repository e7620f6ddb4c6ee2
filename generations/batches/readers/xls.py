"""Reads the sheets of an Excel 97–2003 workbook."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

import xlrd

from generations.batches.readers import sheets
from generations.batches.readers.delimited import MAX_COLUMNS, Record, make_record
from generations.batches.readers.sheets import Merge, Sheet

# Below this many days, a date is a time or a duration.
_LONGEST_DURATION = 10


def read(data: bytes, limit: int) -> Iterator[Sheet]:
    # Hidden rows and merges come only with the formatting. Warnings would go to standard output.
    with xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    ) as book:
        for index in range(min(book.nsheets, sheets.MAX_SHEETS)):
            sheet = book.sheet_by_index(index)
            if not sheet.visibility:
                merges = [
                    Merge(top + 1, bottom, left, right - 1)
                    for top, bottom, left, right in sheet.merged_cells
                ]
                records = sheets.take(_records(sheet, book.datemode), limit)
                yield Sheet(sheet.name, sheets.with_merges(records, merges))
            book.unload_sheet(index)


def _records(sheet: Any, datemode: int) -> Iterator[Record]:
    for index in range(sheet.nrows):
        cells = [_text(cell, datemode) for cell in sheet.row_slice(index)[:MAX_COLUMNS]]
        layout = sheet.rowinfo_map.get(index)
        if record := make_record(index + 1, cells, hidden=bool(layout and layout.hidden)):
            yield record


def _text(cell: Any, datemode: int) -> str:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code.get(value, "#VALUE!")
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif cell.ctype == xlrd.XL_CELL_DATE and value < _LONGEST_DURATION:
        value = datetime.timedelta(days=value)
    elif cell.ctype == xlrd.XL_CELL_DATE:
        try:
            value = xlrd.xldate_as_datetime(value, datemode)
        except OverflowError:
            value = "#VALUE!"
    return sheets.as_typed(value)

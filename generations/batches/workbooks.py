"""Reads the cells of an XLSX workbook as the text that was typed."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from generations.batches.charsets import tidy_text
from generations.batches.delimited import MAX_COLUMNS, Record, make_record
from generations.media.errors import FileTooLarge, UnusableFile
from generations.media.limits import MEGABYTE, in_words

MAX_UNPACKED_BYTES = 40 * MEGABYTE
MAX_SHEETS = 50
_LAST_ROW = 1_048_576

_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file",
    "Index/Document.iwa": "a Numbers file",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document",
}
_UNCALCULATED = re.compile(rb'<c\b(?![^<>]*t="str")[^<>]*+><f\b[^<>]*+>[^<]*+</f>(?!<v>[^<])')
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")


class Sheet(NamedTuple):
    title: str
    records: list[Record]


def read_sheets(data: bytes, *, max_records: int) -> list[Sheet]:
    """The visible sheets that hold anything, each up to `max_records` rows."""
    import openpyxl

    try:
        _check_archive(data)
        workbook = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = []
        with closing(workbook):
            for sheet in workbook.worksheets[:MAX_SHEETS]:
                if sheet.sheet_state == "visible":
                    # Some programs state a wrong size, which would hide rows.
                    rows = sheet.iter_rows(1, _LAST_ROW, 1, MAX_COLUMNS, values_only=True)
                    sheets.append(Sheet(sheet.title, list(islice(_records(rows), max_records))))
    except UnusableFile:
        raise
    except Exception as error:  # openpyxl reports bad data with almost any type of exception
        raise UnusableFile(
            "This file is damaged or is not an Excel workbook. Save it again as XLSX or CSV."
        ) from error
    return [sheet for sheet in sheets if sheet.records]


def has_uncalculated_formulas(data: bytes) -> bool:
    """Whether a program that cannot calculate wrote formulas, which then have no value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
        return any(_UNCALCULATED.search(archive.read(name)) for name in names)


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
    for entry in entries:
        if what := _OTHER_FORMATS.get(entry.filename):
            raise UnusableFile(f"This is {what}. Save or export it as XLSX or CSV.")
    # zipfile never unpacks more than the size that an entry states.
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise FileTooLarge(
            f"This workbook unpacks to more than {in_words(MAX_UNPACKED_BYTES)}. "
            "Copy the prompts to a new one, or save them as CSV."
        )


def _records(rows: Iterable[tuple[object, ...]]) -> Iterator[Record]:
    for line, values in enumerate(rows, start=1):
        if values.count(None) < len(values):
            cells = ["" if value is None else _as_typed(value) for value in values]
            if record := make_record(line, cells):
                yield record


def _as_typed(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return str(int(value)) if value.is_integer() else f"{value:.15g}"
        case datetime.datetime():
            return value.isoformat(" ").removesuffix(" 00:00:00")
        # Excel takes a shape such as 16:9 for a time, and 32:9 for a duration.
        case datetime.time(second=0):
            return f"{value.hour}:{value.minute}"
        case datetime.timedelta():
            return "{}:{}".format(*divmod(round(value.total_seconds() / 60), 60))
    return tidy_text(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), str(value))).strip()

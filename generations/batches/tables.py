"""Reads a batch's prompts from a pasted list, or from a TXT, CSV, TSV or XLSX file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from generations.batches import workbooks
from generations.batches.charsets import decode_text, tidy_text
from generations.batches.delimited import Record, split
from generations.batches.layout import (
    HEADER_DEPTH,
    Row,
    Table,
    find_header,
    names_a_model,
    tabulate,
)
from generations.media.errors import FileTooLarge, UnusableFile
from generations.media.limits import MEGABYTE, in_words

__all__ = ["MAX_BYTES", "MAX_ROWS", "Row", "Table", "read_list", "read_table"]

MAX_ROWS = 5000
MAX_BYTES = 10 * MEGABYTE

_MAX_RECORDS = MAX_ROWS + HEADER_DEPTH + 1
_SEPARATORS = "\t,;|"
_ONE_COLUMN = "\n"
_STATED_SEPARATOR = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_CODE_FENCE = re.compile(r"\s*+```\w*+(\n.*)```\s*+", re.DOTALL)  # around a chatbot's answer
_OTHER_FORMATS = [
    (re.compile(pattern, re.IGNORECASE), what)
    for pattern, what in [
        (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected Office file"),
        (rb"%PDF-", "a PDF"),
        (rb"\{\\rtf", "rich text (RTF)"),
        (rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype html|html|table)\b", "a web page or XML"),
    ]
]


def read_table(data: bytes, name: str, *, encoding: str | None = None) -> Table:
    """The rows of a file. `encoding` replaces the guess for text with no byte-order mark."""
    _check_size(len(data))
    if data.startswith(b"PK\x03\x04"):
        return _checked(_read_workbook(data))
    for signature, what in _OTHER_FORMATS:
        if signature.match(data):
            raise UnusableFile(f"This is {what}. Save it as XLSX, CSV or plain text.")
    text, notes = decode_text(data, encoding)
    table = _read_text(text, is_list=not name.strip().lower().endswith((".csv", ".tsv", ".tab")))
    return _checked(replace(table, notes=notes + table.notes))


def read_list(text: str) -> Table:
    """One prompt a line, exactly as typed, unless a header makes the text a table."""
    _check_size(len(text))
    return _checked(_read_text(tidy_text(text), is_list=True))


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FileTooLarge(f"A batch can be at most {in_words(MAX_BYTES)}. Split it into several.")


def _checked(table: Table) -> Table:
    if not any(row.prompt or row.model for row in table.rows):
        raise UnusableFile(" ".join(["No prompts were found.", *table.notes]))
    if len(table.rows) > MAX_ROWS:
        raise _too_many_rows()
    return table


def _too_many_rows() -> FileTooLarge:
    return FileTooLarge(f"A batch can have at most {MAX_ROWS:,} rows. Split it into several.")


def _all_of(records: Iterable[Record]) -> list[Record]:
    taken = list(islice(records, _MAX_RECORDS))
    if len(taken) == _MAX_RECORDS:
        raise _too_many_rows()
    return taken


def _read_workbook(data: bytes) -> Table:
    sheets = workbooks.read_sheets(data, max_records=_MAX_RECORDS)
    headed = [sheet for sheet in sheets if _has_rows_below_header(sheet.records)]
    sheet = next(iter(headed or sheets), workbooks.Sheet("", []))
    table = tabulate(_all_of(sheet.records))
    if len(sheets) > 1:
        table.notes.append(f"Only the sheet “{sheet.title}” was read.")
    if workbooks.has_uncalculated_formulas(data):
        table.notes.append(
            "Some formulas have no saved value and were read as blank. "
            "Open the workbook in a spreadsheet and save it again."
        )
    return table


def _has_rows_below_header(records: list[Record]) -> bool:
    header = find_header(records)
    return header is not None and header is not records[-1]


def _read_text(text: str, *, is_list: bool) -> Table:
    if fenced := _CODE_FENCE.fullmatch(text):
        text = fenced[1]
    if stated := _STATED_SEPARATOR.match(text):
        return tabulate(_all_of(split(text[stated.end() :], stated[1])))
    separator = _separator_of_header(text, is_list=is_list)
    if separator is None and is_list:
        lines = _all_of(_lines(text))
        return Table([Row(line, prompt, "", {}) for line, (prompt,) in lines], [], [])
    return tabulate(_all_of(split(text, separator or _separator_of_rows(text))))


def _lines(text: str) -> Iterable[Record]:
    line, position = 1, 0
    for match in re.finditer(r"\S[^\n]*", text):
        line += text.count("\n", position, match.start())
        position = match.start()
        yield Record(line, [match[0].rstrip()])


def _separator_of_header(text: str, *, is_list: bool) -> str | None:
    """The separator that splits a header into the most columns."""
    widths = {}
    for separator in _ONE_COLUMN + _SEPARATORS:
        records = list(islice(split(text, separator), HEADER_DEPTH))
        header = find_header(records)
        if header is None:
            continue
        # Further down a list, the word "prompt" between commas is just part of a prompt.
        in_columns = separator == "\t" and len(header.cells) > 1
        if not is_list or header is records[0] or in_columns or names_a_model(header):
            header_line = text.split("\n", header.line)[header.line - 1]
            widths[separator] = (sum(map(bool, header.cells)), separator in header_line)
    return max(widths, key=widths.__getitem__, default=None)


def _separator_of_rows(text: str) -> str:
    """With no header, a separator is on every line, and no space follows it as in prose."""
    lines = re.sub(r'"[^"]*"', "x", text[:100_000]).split("\n")[:HEADER_DEPTH]
    lines = [line for line in lines if line.strip()]
    for separator in "\t;,":
        counts = {line.count(separator) for line in lines}
        if len(counts) == 1 and 0 not in counts and f"{separator} " not in "".join(lines):
            return separator
    return _ONE_COLUMN

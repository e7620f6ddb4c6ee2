"""Reads a batch's prompts from a pasted list, a text file or a workbook."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from generations.batches.readers import json_rows, markdown, workbooks
from generations.batches.readers.charsets import decode_text, tidy_text
from generations.batches.readers.delimited import Record, lines, split
from generations.batches.readers.headers import HEADER_DEPTH, find_header, prompt_columns
from generations.batches.readers.layout import (
    ColumnChoice,
    Row,
    Table,
    names_a_model,
    plain_row,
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
_STATED_SEPARATOR = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
_OTHER_FORMATS = [
    (re.compile(pattern, re.IGNORECASE), what)
    for pattern, what in [
        (rb"%PDF-", "a PDF"),
        (rb"\{\\rtf", "rich text (RTF)"),
        (rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype html|html|table)\b", "a web page or XML"),
    ]
]


def read_table(
    data: bytes, name: str, *, encoding: str | None = None, choice: ColumnChoice | None = None
) -> Table:
    """The rows of a file. `encoding` replaces the guess for text with no byte-order mark."""
    _check_size(len(data))
    if workbooks.is_workbook(data):
        return _checked(_read_workbook(data, choice))
    for signature, what in _OTHER_FORMATS:
        if signature.match(data):
            raise UnusableFile(f"This is {what}. Save it as XLSX, CSV or plain text.")
    text, notes = decode_text(data, encoding)
    table = _read_text(text, name.strip().lower(), choice)
    return _checked(replace(table, notes=notes + table.notes))


def read_list(text: str, *, choice: ColumnChoice | None = None) -> Table:
    """One prompt a line, exactly as typed, unless the text is a table or JSON."""
    _check_size(len(text))
    return _checked(_read_text(tidy_text(text), "", choice))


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


def _read_workbook(data: bytes, choice: ColumnChoice | None) -> Table:
    sheets = workbooks.read_sheets(data, max_records=_MAX_RECORDS)
    headed = [sheet for sheet in sheets if _has_rows_below_header(sheet.records)]
    sheet = next(iter(headed or sheets), workbooks.Sheet("", []))
    _all_of(record for record in sheet.records if not record.hidden)
    table = tabulate(sheet.records, choice)
    if len(sheets) > 1:
        table.notes.append(f"Only the sheet “{sheet.title}” was read.")
    if sheet.uncalculated:
        table.notes.append(
            "Some formulas have no saved value and were read as blank. "
            "Open the workbook in a spreadsheet and save it again."
        )
    return table


def _has_rows_below_header(records: list[Record]) -> bool:
    header = find_header(records)
    return header is not None and header is not records[-1]


def _read_text(text: str, name: str, choice: ColumnChoice | None) -> Table:
    if found := markdown.tables(text, _MAX_RECORDS):
        return _read_markdown(text, found, choice)
    text, surrounded = markdown.code_block(text)
    is_json = name.endswith((".json", ".jsonl", ".ndjson"))
    if (records := json_rows.records(text, _MAX_RECORDS, named=is_json)) is not None:
        table = (
            tabulate(_all_of(records), choice, headed=True) if records[1:] else Table([], [], [])
        )
        if len(table.rows) > 1:
            table.notes.append("This was read as JSON, so each line number counts an item.")
    else:
        table = _read_delimited(text, choice, is_list=not name.endswith((".csv", ".tsv", ".tab")))
    if surrounded:
        table.notes.append("The text outside the code block was left out.")
    return table


def _read_markdown(text: str, found: list[list[Record]], choice: ColumnChoice | None) -> Table:
    _all_of(record for records in found for record in records)
    header = next((each[0] for each in found if prompt_columns(each[0])), found[0][0])
    alike = [records for records in found if records[0].cells == header.cells]
    body = [record for records in alike for record in records[1:]]
    table = tabulate([header, *body], choice, headed=True)
    split_up = {record.line for record in body if len(record.cells) > len(header.cells)}
    error = "It has more cells than the header. Write a bar inside a cell as \\|."
    rows = [replace(row, error=error) if row.line in split_up else row for row in table.rows]
    if len(re.findall(r"\S[^\n]*", text)) > len(body) + 2 * len(alike):
        table.notes.append(f"The text outside the table on line {header.line} was left out.")
    return replace(table, rows=rows)


def _read_delimited(text: str, choice: ColumnChoice | None, *, is_list: bool) -> Table:
    if stated := _STATED_SEPARATOR.match(text):
        text, separator = text[stated.end() :], stated[1]
    else:
        separator = _separator_of_header(text, is_list=is_list)
    if separator is None and _is_pasted_range(text):
        separator = "\t"
    if separator is None and is_list:
        rows = [plain_row(record.line, record.cells[0]) for record in _all_of(lines(text))]
        joined = next((row for row in rows if "\n" in row.prompt), None)
        note = "Lines between quotation marks were read as one prompt, the first on line {}."
        return Table(rows, [], [note.format(joined.line)] if joined else [])
    separator = separator or _separator_of_rows(text)
    return tabulate(_all_of(split(text, separator)), choice, separator=separator)


def _is_pasted_range(text: str) -> bool:
    top = list(islice(split(text, "\t"), HEADER_DEPTH))
    return 2 * sum(record.filled > 1 for record in top) > len(top)


def _separator_of_header(text: str, *, is_list: bool) -> str | None:
    """The separator that splits a header into the most columns."""
    widths = {}
    for separator in _ONE_COLUMN + _SEPARATORS:
        records = list(islice(split(text, separator), HEADER_DEPTH))
        header = find_header(records, prose=is_list and separator != "\t")
        if header is None:
            continue
        # Further down a list, the word "prompt" between commas is just part of a prompt.
        in_columns = separator == "\t" and len(header.cells) > 1
        if not is_list or header is records[0] or in_columns or names_a_model(header):
            header_line = text.split("\n", header.line)[header.line - 1]
            widths[separator] = (header.filled, separator in header_line)
    return max(widths, key=widths.__getitem__, default=None)


def _separator_of_rows(text: str) -> str:
    """With no header, a separator is on every line, and no space follows it as in prose."""
    top = re.sub(r'"[^"]*"', "x", text[:100_000]).split("\n")[:HEADER_DEPTH]
    top = [line for line in top if line.strip()]
    for separator in "\t;,":
        counts = {line.count(separator) for line in top}
        if len(counts) == 1 and 0 not in counts and f"{separator} " not in "".join(top):
            return separator
    return _ONE_COLUMN

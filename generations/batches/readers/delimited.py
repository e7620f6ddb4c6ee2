"""Splits CSV and TSV text into cells.

The csv module cannot do this: it drops the quotation marks of a cell that merely starts with one,
as `"OPEN" on a neon sign` does, and one unclosed mark makes it swallow the rest of the file.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

MAX_COLUMNS = 200
_LINE_END = re.compile("\n")
_LINE = re.compile(r"\S[^\n]*")
_QUOTED_LINES = re.compile(r'"((?:[^"]++|"")*+)"[ \t]*+(?=\n|\Z)')


class Record(NamedTuple):
    """A row that is not blank, without its trailing blank cells."""

    # As a spreadsheet numbers its rows, so a line break inside a cell does not count.
    line: int
    cells: list[str]
    # Only a workbook has these: a row that is hidden, and the columns of cells merged sideways.
    hidden: bool = False
    spans: tuple[range, ...] = ()

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    def cell(self, index: int | None) -> str:
        return self.cells[index] if index is not None and index < len(self.cells) else ""


def split(text: str, separator: str) -> Iterator[Record]:
    """The records of `text`. With a line break as the separator, each has one cell."""
    mark = re.escape(separator)
    quoted = re.compile(rf' *+"((?:[^"]++|"")*+)" *+(?={mark}|\n|\Z)')
    boundary = re.compile(rf"[{mark}\n]")
    # Not a possessive group of lines: before Python 3.11.5 that also ate the next line's start.
    blank_lines = re.compile(rf"[{re.escape(separator.strip())} \t\xa0\n]*(?:\n|\Z)")
    # Tab-separated text is often written with no quoting, which a mark inside a cell gives away.
    unquoted = separator == "\t" and _has_bare_marks(text)
    position = line = 0
    while position < len(text):
        line += 1
        if blank := blank_lines.match(text, position):
            position, line = blank.end(), line + blank[0].count("\n")
        cells: list[str] = []
        while True:
            match = quoted.match(text, position)
            if len(cells) == MAX_COLUMNS:
                stop = _next(_LINE_END, text, position)
                cell = text[position:stop].strip(separator)
            elif match and (not unquoted or ("\n" in match[1] and "\t" not in match[1])):
                stop, cell = match.end(), match[1].replace('""', '"')
            else:
                stop = _next(boundary, text, position)
                cell = text[position:stop]
            cells.append(cell.strip())
            position = stop + 1
            if text[stop:position] in ("\n", ""):
                break
        if record := make_record(line, cells):
            yield record


def lines(text: str) -> Iterator[Record]:
    """Each line as typed, except for a cell that a spreadsheet quoted for its line breaks."""
    line, position = 1, 0
    while found := _LINE.search(text, position):
        line += text.count("\n", position, found.start())
        quoted = _QUOTED_LINES.match(text, found.start())
        if quoted and ("\n" in quoted[1] or '""' in quoted[1]):
            cell, position = quoted[1].replace('""', '"'), quoted.end()
        else:
            cell, position = found[0], found.end()
        if record := make_record(line, [cell.strip()]):
            yield record


def make_record(line: int, cells: list[str], *, hidden: bool = False) -> Record | None:
    while cells and not cells[-1]:
        cells.pop()
    return Record(line, cells, hidden) if cells else None


def _next(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.search(text, position)
    return found.start() if found else len(text)


def _has_bare_marks(text: str) -> bool:
    return '"' in re.sub(r'(?<![^\t\n]) *+"(?:[^"]++|"")*+" *+(?![^\t\n])', "", text)

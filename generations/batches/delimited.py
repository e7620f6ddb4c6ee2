"""Splits CSV and TSV text into cells.

The csv module cannot do this: it drops the quotation marks of a cell that merely starts with one,
as `"OPEN" on a neon sign` does, and one unclosed mark makes it swallow the rest of the file.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

MAX_COLUMNS = 200
_LINE_END = re.compile("\n")


class Record(NamedTuple):
    """A row that is not blank, without its trailing blank cells."""

    line: int
    cells: list[str]


def split(text: str, separator: str) -> Iterator[Record]:
    """The records of `text`. With a line break as the separator, each has one cell."""
    mark = re.escape(separator)
    quoted = re.compile(rf' *+"((?:[^"]++|"")*+)" *+(?={mark}|\n|\Z)')
    boundary = re.compile(rf"[{mark}\n]")
    # Not a possessive group of lines: before Python 3.11.5 that also ate the next line's start.
    blank_lines = re.compile(rf"[{re.escape(separator.strip())} \t\xa0\n]*(?:\n|\Z)")
    # Tab-separated text is often written with no quoting, which a mark inside a cell gives away.
    unquoted = separator == "\t" and _has_bare_marks(text)
    position, line, counted = 0, 1, 0
    while position < len(text):
        if blank := blank_lines.match(text, position):
            position = blank.end()
        line, counted = line + text.count("\n", counted, position), position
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


def make_record(line: int, cells: list[str]) -> Record | None:
    while cells and not cells[-1]:
        cells.pop()
    return Record(line, cells) if cells else None


def _next(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.search(text, position)
    return found.start() if found else len(text)


def _has_bare_marks(text: str) -> bool:
    return '"' in re.sub(r'(?<![^\t\n]) *+"(?:[^"]++|"")*+" *+(?![^\t\n])', "", text)

"""Finds the table or the code block in a chat assistant's answer."""

import re
from collections.abc import Iterator

from generations.batches.readers.delimited import MAX_COLUMNS, Record, make_record

_RULE = re.compile(r"^(?=[^\n|]*+\|)(?=[^\n-]*+-)[ \t|:-]++$", re.MULTILINE)
_FENCE = re.compile(r"^[ \t]*+```\w*+[ \t]*+$", re.MULTILINE)
# A bar divides cells unless it is escaped, or stands between alternatives.
_CELL = re.compile(r"((?:\\\||\{[^{}]{0,2000}+\}|[^|])*+)\|")
_EMPHASIS = re.compile(r"(\*\*|\*|`)((?:(?!\1).)+)\1", re.DOTALL)
_LINE_BREAK = re.compile(r"<br ?/?>", re.IGNORECASE)


def code_block(text: str) -> tuple[str, bool]:
    """What is inside the code blocks, on its own lines, and whether other text stood around."""
    parts = _FENCE.split(text)
    if len(parts) < 3 or len(parts) % 2 == 0 or _in_a_cell(parts[0]):
        return text, False
    kept = (part if index % 2 else "\n" * part.count("\n") for index, part in enumerate(parts))
    return "".join(kept), any(part.strip() for part in parts[::2])


def tables(text: str, limit: int) -> list[list[Record]]:
    """Each table's header and rows, up to `limit` records in all."""
    rule = _RULE.search(text)
    if rule is None or _in_a_cell(text[: rule.start()]):
        return []
    found: list[list[Record]] = []
    for count, (record, is_header) in enumerate(_records(text.split("\n"))):
        if count == limit:
            break
        if is_header:
            found.append([])
        found[-1].append(record)
    return found


def _in_a_cell(before: str) -> bool:
    """A CSV file may have Markdown between quotation marks."""
    return before.count('"') % 2 == 1


def _records(lines: list[str]) -> Iterator[tuple[Record, bool]]:
    inside = False
    for number, (line, below) in enumerate(zip(lines, [*lines[1:], ""], strict=True), start=1):
        if "|" not in line:
            inside = False
        elif not _RULE.fullmatch(line):
            if not inside and _RULE.fullmatch(below):
                inside = True
                yield Record(number, _cells(line)), True
            elif inside and (record := make_record(number, _cells(line))):
                yield record, False


def _cells(line: str) -> list[str]:
    line = line.strip().removeprefix("|")
    closed = line if line.endswith("|") and not line.endswith("\\|") else f"{line}|"
    cells: list[str] = []
    position = 0
    while len(cells) < MAX_COLUMNS and (cell := _CELL.match(closed, position)):
        cells.append(_plain(cell[1].strip()))
        position = cell.end()
    return cells


def _plain(cell: str) -> str:
    if whole := _EMPHASIS.fullmatch(cell):
        cell = whole[2]
    return re.sub(r"\\([|*_`#])", r"\1", _LINE_BREAK.sub("\n", cell)).strip()

"""Finds the header among a spreadsheet's rows, and reads the rows below it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from generations.batches.delimited import Record
from generations.media.errors import UnusableFile

HEADER_DEPTH = 30

# In order of preference, as `_key` spells them.
_PROMPT_HEADERS = (
    *("prompt", "prompts", "prompttext", "textprompt", "imageprompt", "positiveprompt"),
    *("промпт", "提示词", "提示詞", "プロンプト", "프롬프트"),
)
_MODEL_HEADERS = ("model", "models", "modelid", "modelname")
_OTHER_HEADERS = {*_MODEL_HEADERS, "id", "no", "name", "title", "seed", "size", "aspectratio"}
_STAND_IN_HEADERS = ("text", "description", "caption")
_SHAPE_HEADER = re.compile("aspect|ratio|shape|size")
_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::00)?(?:\s?([AP])M)?", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"\d{1,3}(?:\s\d{3})+")
_TOTALS = {"total", "totals", "grandtotal", "sum"}
_DECIMAL = re.compile(r"-?\d+(?:\.0+|,\d\d?)")


@dataclass(frozen=True)
class Row:
    line: int  # in the file, from 1
    prompt: str
    model: str
    cells: dict[str, str]  # every other column, by its header; "" where the cell is blank


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    columns: list[str]  # the keys of each row's `cells`, in the file's order
    notes: list[str]  # what was guessed or left out, for the member


def find_header(records: Sequence[Record]) -> Record | None:
    """The row that names a prompt column. A title that only says "Prompts" gives way to it."""
    named = [
        record for record in records[:HEADER_DEPTH] if _column(record, _PROMPT_HEADERS) is not None
    ]
    wide = (record for record in named if sum(map(bool, record.cells)) > 1)
    exact = (record for record in named if _column(record, ["prompt"]) is not None)
    return next(wide, None) or next(exact, None) or next(iter(named), None)


def names_a_model(header: Record) -> bool:
    return _column(header, _MODEL_HEADERS) is not None


def tabulate(records: list[Record]) -> Table:
    if header := find_header(records):
        return _below(header, records, _PROMPT_HEADERS)
    if records and _column(records[0], _STAND_IN_HEADERS) is not None:
        table = _below(records[0], records, _STAND_IN_HEADERS)
        name = next(cell for cell in records[0].cells if cell and cell not in table.columns)
        table.notes.append(f"No column is headed “prompt”, so “{name}” was used.")
        return table
    return _without_header(records)


def _key(header: str) -> str:
    """A header without its case, spacing, punctuation and remarks in brackets."""
    plain = unicodedata.normalize("NFKC", header[:100]).casefold()
    return re.sub(r"\(.*?\)|[\W_]", "", plain)


def _column(record: Record, names: Sequence[str]) -> int | None:
    keys = [_key(cell) for cell in record.cells]
    return next((keys.index(name) for name in names if name in keys), None)


def _cell(record: Record, index: int | None) -> str:
    return record.cells[index] if index is not None and index < len(record.cells) else ""


def _below(header: Record, records: list[Record], prompt_headers: Sequence[str]) -> Table:
    prompt, model = _column(header, prompt_headers), _column(header, _MODEL_HEADERS)
    names = {index: " ".join(cell.split()) for index, cell in enumerate(header.cells) if cell}
    lowered = [name.casefold() for name in names.values()]
    if twice := next((name for name in lowered if lowered.count(name) > 1), None):
        raise UnusableFile(f"Two columns are headed “{twice[:60]}”. Rename or remove one.")
    others = {index: name for index, name in names.items() if index not in (prompt, model)}
    # Files that were joined repeat their header.
    body = [row for row in records if row.line > header.line and row.cells != header.cells]
    rows = [
        Row(
            record.line,
            _cell(record, prompt),
            _cell(record, model),
            {name: _option(name, _cell(record, index)) for index, name in others.items()},
        )
        for record in body
    ]
    notes = []
    if len(rows) > 1 and _is_total(body[-1]):
        notes.append(f"Line {rows.pop().line} looks like a total, so it was left out.")
    if header is not records[0]:
        notes.append(f"The header is on line {header.line}. What stands above it was left out.")
    for record in body:
        if any(cell and index not in names for index, cell in enumerate(record.cells)):
            notes.append(
                f"Cells with no header were left out, the first on line {record.line}. "
                "In a CSV file, a prompt with commas needs quotation marks around it."
            )
            break
    return Table(rows, list(others.values()), notes)


def _is_total(record: Record) -> bool:
    label, *figures = filter(None, record.cells)
    are_numbers = all(re.fullmatch(r"[\d\s.,-]+", figure) for figure in figures)
    return _key(label) in _TOTALS and bool(figures) and are_numbers


def _option(header: str, value: str) -> str:
    """Undoes what a spreadsheet does to a value: 42.0 for 42, 7,5 for 7.5, 16:09:00 for 16:9."""
    if _SPACED_THOUSANDS.fullmatch(value):
        return "".join(value.split())
    if _DECIMAL.fullmatch(value):
        return value.replace(",", ".").rstrip("0").removesuffix(".")
    if (time := _TIME.fullmatch(value)) and _SHAPE_HEADER.search(header.casefold()):
        hour = int(time[1]) % 12 + 12 * (time[3] in "Pp") if time[3] else int(time[1])
        return f"{hour}:{int(time[2])}"
    return value


def _without_header(records: list[Record]) -> Table:
    lengths: dict[int, int] = {}
    for record in records:
        for index, cell in enumerate(record.cells):
            if cell:
                lengths[index] = lengths.get(index, 0) + len(cell) + 10 * cell.count(" ")
    notes = []
    prompt = max(lengths, key=lengths.__getitem__, default=0)
    if len(lengths) > 1:
        if not _OTHER_HEADERS.isdisjoint(map(_key, records[0].cells)):
            found = ", ".join(cell[:40] for cell in records[0].cells[:10] if cell)
            raise UnusableFile(
                f"No column is headed “prompt”. The headers are: {found}. Rename the one that "
                "holds the prompts."
            )
        notes.append(
            f"No column is headed “prompt”, so column {prompt + 1} was read as the prompts and the "
            "others were left out. Add a header row to use them."
        )
    return Table([Row(row.line, _cell(row, prompt), "", {}) for row in records], [], notes)

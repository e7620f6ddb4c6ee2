"""Turns the rows of a sheet into a table: its header, and the prompts below it."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from generations.batches.readers import cell_errors, headers
from generations.batches.readers.delimited import Record
from generations.batches.readers.headers import HEADER_DEPTH, find_header
from generations.media.errors import UnusableFile

__all__ = [
    "HEADER_DEPTH",
    "IGNORED",
    "ColumnChoice",
    "Outline",
    "Row",
    "Table",
    "UnclearColumns",
    "find_header",
    "names_a_model",
    "plain_row",
    "tabulate",
]

IGNORED = "-"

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
    file_name: str = ""
    error: str = ""


@dataclass(frozen=True)
class Outline:
    """The top of a table, from which the member can say which column is which."""

    columns: list[tuple[int, str, str]]  # each one's index and first two cells
    # Whether the first row is certainly a header, and if not, whether it seems to be one.
    headed: bool
    seems_headed: bool

    @property
    def stamp(self) -> str:
        return f"{zlib.crc32(ascii([column[:2] for column in self.columns]).encode()):x}"


@dataclass(frozen=True)
class ColumnChoice:
    """What the member said of the columns. It holds only for the outline with this stamp."""

    stamp: str
    names: Mapping[int, str]  # the header to read each under, or IGNORED
    headed: bool


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    columns: list[str]  # the keys of each row's `cells`, in the file's order
    notes: list[str]  # what was guessed or left out, for the member
    outline: Outline | None = field(default=None, compare=False)


class UnclearColumns(UnusableFile):
    def __init__(self, reason: str, outline: Outline) -> None:
        super().__init__(f"{reason} Say below which column is which.")
        self.outline = outline


def names_a_model(header: Record) -> bool:
    return headers.column(header, headers.MODEL) is not None


def plain_row(line: int, prompt: str) -> Row:
    return Row(line, prompt, "", {}, error=_formula_error({"The prompt": prompt}))


def tabulate(
    records: list[Record],
    choice: ColumnChoice | None = None,
    *,
    headed: bool = False,
    separator: str = "",
) -> Table:
    """`headed` is for a format whose first record is always a header. Raises UnclearColumns."""
    if not records:
        return Table([], [], [])
    found = records[0] if headed else _header(records)
    first = found or _first_row(records)
    outline = _outline(first, records, headed=found is not None)
    if choice and choice.stamp != outline.stamp:
        choice = None
    chosen = dict(choice.names) if choice else {}
    seems_headed = choice.headed if choice else outline.seems_headed
    header = first if found or seems_headed else None
    names = {i: " ".join(cell.split()) for i, cell in enumerate(header.cells if header else [])}
    names = {index: name for index, name in (names | chosen).items() if name not in ("", IGNORED)}
    notes: list[str] = []
    prompt = _prompt_column(names, chosen, header, records, outline, notes)
    names.setdefault(prompt, "prompt")
    body = _body(header, records, names, notes)
    columns, rows = _rows(body, names, prompt, header if separator == "," else None)
    known = {*names, *chosen}
    stray = (r for r in body if any(c and i not in known for i, c in enumerate(r.cells)))
    if header and (record := next(stray, None)):
        notes.append(
            f"Cells with no header were left out, the first on line {record.line}. "
            "In a CSV file, a prompt with commas needs quotation marks around it."
        )
    return Table(rows, columns, notes, outline if chosen or len(outline.columns) > 1 else None)


def _header(records: list[Record]) -> Record | None:
    header = find_header(records)
    if header is None:
        first = _first_row(records)
        return first if headers.column(first, headers.STAND_INS) is not None else None
    # A header two rows tall has its merged cells in both, and its finer names in the second.
    below = next((record for record in records if record.line == header.line + 1), None)
    repeated = below and any(
        below.cell(i) == header.cell(i) for i in headers.prompt_columns(header)
    )
    return below if repeated else header


def _first_row(records: list[Record]) -> Record:
    """Past any titles above a table of several columns."""
    top = records[:HEADER_DEPTH]
    wide = [record for record in top if record.filled > 1]
    return wide[0] if wide and (2 * len(wide) >= len(top) or top[0].spans) else records[0]


def _outline(first: Record, records: list[Record], *, headed: bool) -> Outline:
    below = [record for record in records if record.line > first.line and not record.hidden]
    width = max(len(record.cells) for record in [first, *below])
    columns = [
        (index, first.cell(index)[:60], sample[:60])
        for index in range(width)
        if (sample := next(filter(None, (row.cell(index) for row in below)), ""))
        or first.cell(index)
    ]
    are_labels = all(len(c.split()) <= 2 and not c[:1].isdecimal() for c in first.cells)
    seems = headers.has_common_header(first) or bool(first.filled > 1 and below and are_labels)
    return Outline(columns, headed, headed or seems)


def _prompt_column(
    names: Mapping[int, str],
    chosen: Mapping[int, str],
    header: Record | None,
    records: list[Record],
    outline: Outline,
    notes: list[str],
) -> int:
    lowered = Counter(name.casefold() for name in names.values())
    named = Record(0, [names.get(index, "") for index in range(max(names, default=-1) + 1)])
    picked = [index for index, name in chosen.items() if name == "prompt"]
    if len(picked) == 1:
        lowered["prompt"] = 1
    if twice := next((name for name, count in lowered.items() if count > 1), None):
        raise UnclearColumns(f"Two columns are headed “{twice[:60]}”.", outline)
    found = picked or headers.prompt_columns(named)
    if len(found) > 1:
        which = ", ".join(f"“{names[index][:40]}”" for index in found[:10])
        raise UnclearColumns(f"Several columns could hold the prompts: {which}.", outline)
    if found:
        return found[0]
    if header is None:
        return _wordiest(records, chosen, outline, notes)
    index = headers.column(named, headers.STAND_INS)
    if index is None and len(names) == 1 and not (chosen or headers.has_common_header(named)):
        (index,) = names
    if index is None:
        which = ", ".join(name[:40] for name in list(names.values())[:10])
        raise UnclearColumns(f"No column is headed “prompt”. The headers are: {which}.", outline)
    notes.append(f"No column is headed “prompt”, so “{names[index][:60]}” was used.")
    return index


def _wordiest(
    records: list[Record], chosen: Mapping[int, str], outline: Outline, notes: list[str]
) -> int:
    lengths: Counter[int] = Counter()
    for record in records:
        for index, cell in enumerate(record.cells):
            if cell and index not in chosen and not (record.spans and record.filled == 1):
                lengths[index] += len(cell) * (not cell[0].isdecimal()) + 10 * cell.count(" ")
    ranked = lengths.most_common(2)
    if (chosen and not ranked) or (len(ranked) > 1 and 2 * ranked[1][1] > ranked[0][1]):
        raise UnclearColumns("No column is headed “prompt”, and none stands out.", outline)
    prompt = ranked[0][0] if ranked else outline.columns[0][0]
    if len(ranked) > 1:
        notes.append(
            f"No column is headed “prompt”, so column {prompt + 1} was read as the prompts and the "
            "others were left out. To use them, say which is which under Columns."
        )
    return prompt


def _body(
    header: Record | None, records: list[Record], names: Mapping[int, str], notes: list[str]
) -> list[Record]:
    body = records
    if header:
        # Files that were joined repeat their header.
        body = [row for row in records if row.line > header.line and row.cells != header.cells]
    if hidden := sum(record.hidden for record in body):
        body = [record for record in body if not record.hidden]
        rows = "1 hidden row was" if hidden == 1 else f"{hidden:,} hidden rows were"
        notes.append(f"{rows} left out. To run everything, clear the filter or unhide the rows.")
    if titles := set(_titles(body, names)):
        body = [record for record in body if record.line not in titles]
        rows = "1 title" if len(titles) == 1 else f"{len(titles):,} titles"
        notes.append(f"Left out {rows} merged across the table, the first on line {min(titles)}.")
    if header and len(body) > 1 and _is_total(body[-1]):
        notes.append(f"Line {body.pop().line} looks like a total, so it was left out.")
    if header and header is not records[0]:
        notes.append(f"The header is on line {header.line}. What stands above it was left out.")
    return body


def _titles(body: Sequence[Record], names: Mapping[int, str]) -> Iterator[int]:
    """The lines of titles. A merge that most rows have, within one column, is only a wide cell."""
    usual = Counter(span for record in body for span in record.spans)
    for record in body:
        for span in record.spans:
            covered = sum(index in span for index in names)
            alone = record.filled == 1
            across = covered > 1 and (alone or 2 * covered > len(names) + 1)
            if across or (alone and 2 * usual[span] <= len(body)):
                yield record.line


def _rows(
    body: Sequence[Record], names: Mapping[int, str], prompt: int, splittable: Record | None
) -> tuple[list[str], list[Row]]:
    """`splittable` is the header, where a cell that lacks quotation marks may have been split."""
    rest = Record(0, [names.get(i, "") if i != prompt else "" for i in range(max(names) + 1)])
    model, file_name = headers.column(rest, headers.MODEL), headers.column(rest, headers.FILE_NAME)
    others = {i: name for i, name in names.items() if i not in (prompt, model, file_name)}
    labels = {i: "The prompt" if i == prompt else f"“{name[:40]}”" for i, name in names.items()}
    rows = []
    for record in body:
        error = _formula_error({label: record.cell(index) for index, label in labels.items()})
        if splittable and len(record.cells) > len(splittable.cells):
            error = error or _split_number(record)
        cells = {name: _option(name, record.cell(index)) for index, name in others.items()}
        own = record.cell(prompt), record.cell(model), cells, record.cell(file_name)
        rows.append(Row(record.line, *own, error))
    return list(others.values()), rows


def _formula_error(cells: Mapping[str, str]) -> str:
    return " ".join(
        f"{label} holds the spreadsheet error {text[:30]}, not a value."
        for label, text in cells.items()
        if cell_errors.is_formula_error(text)
    )


def _split_number(record: Record) -> str:
    for whole, fraction in zip(record.cells, record.cells[1:], strict=False):
        if whole.removeprefix("-").isdecimal() and fraction.isdecimal():
            return (
                f"It has more cells than the header. If {whole[:20]},{fraction[:20]} is one "
                "number, write it with a point or put it in quotation marks."
            )
    return ""


def _is_total(record: Record) -> bool:
    label, *figures = filter(None, record.cells)
    are_numbers = all(re.fullmatch(r"[\d\s.,-]+", figure) for figure in figures)
    return headers.key(label) in _TOTALS and bool(figures) and are_numbers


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

"""The ledger, or any other table, as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from decimal import Decimal

from django.db.models import QuerySet

from generations.models import LedgerEntry
from providers.money import plain

_COLUMNS = {
    "entry": "id",
    "recorded_utc": "created_at",
    "day": "day",
    "kind": "kind",
    "basis": "basis",
    "amount": "amount",
    "currency": "currency",
    "units_per_usd": "rate",
    "usd": "usd",
    "sandbox": "sandbox",
    "member": "member__username",
    "provider": "credential__provider",
    "credential": "credential__name",
    "model": "model__slug",
    "generation": "generation_uid",
    "job": "job_id",
    "recorded_by": "recorded_by__username",
    "note": "note",
    "project": "project__name",
    "token": "token__label",
}
_PAGE = 2000
_CHUNK_CHARACTERS = 64 * 1024
# Where a formula could start: at the front, or where a spreadsheet set to another separator
# would begin a new cell.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])""")


def as_csv(entries: QuerySet[LedgerEntry]) -> Iterator[str]:
    """Oldest first."""
    return table_as_csv(_COLUMNS, _rows(entries))


def table_as_csv(columns: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """In pieces. The byte order mark tells Excel that it is UTF-8."""
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    writer.writerow(columns)
    for row in rows:
        writer.writerow(map(_cell, row))
        if buffer.tell() > _CHUNK_CHARACTERS:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


def _rows(entries: QuerySet[LedgerEntry]) -> Iterator[tuple[object, ...]]:
    """A query for each page, so that a slow download keeps no cursor or connection."""
    rows, last = entries.order_by("id").values_list(*_COLUMNS.values()), 0
    while page := list(rows.filter(id__gt=last)[:_PAGE]):
        yield from page
        last = page[-1][0]


def _cell(value: object) -> object:
    match value:
        case str():
            return _FORMULA.sub("'", value)
        case Decimal():
            return plain(value)
        case datetime():
            return f"{value.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
        case bool():
            return "yes" if value else "no"
    return value

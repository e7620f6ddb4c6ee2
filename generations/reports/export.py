"""The ledger as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator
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
}
_CHUNK_CHARACTERS = 64 * 1024
# Where a formula could start: at the front, or where a spreadsheet set to another separator
# would begin a new cell.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])""")


def as_csv(entries: QuerySet[LedgerEntry]) -> Iterator[str]:
    """Oldest first, in pieces. The byte order mark tells Excel that it is UTF-8."""
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    writer.writerow(_COLUMNS)
    for row in entries.order_by("id").values_list(*_COLUMNS.values()).iterator():
        writer.writerow(map(_cell, row))
        if buffer.tell() > _CHUNK_CHARACTERS:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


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

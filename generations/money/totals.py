"""Running sums of the ledger. Written only under the policy's lock."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import F, Model, Value
from django.utils import timezone

from generations.models import (
    CredentialTotal,
    DayTotal,
    EntryKind,
    LedgerEntry,
    MonthTotal,
    ProjectTotal,
    TokenTotal,
)
from providers.fields import AmountField

_Row = tuple[type[Model], tuple[tuple[str, object], ...]]


def today() -> date:
    """In the team's time zone, whichever zone the member is browsing in."""
    return timezone.localdate(timezone=timezone.get_default_timezone())


def add(entries: Iterable[LedgerEntry]) -> None:
    changes: dict[_Row, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for entry in entries:
        for table, row, column, amount in _cells(entry):
            changes[table, tuple(row.items())][column] += amount
    for (table, key), columns in changes.items():
        rows, row = table._default_manager, dict(key)
        amounts = {column: amount for column, amount in columns.items() if amount}
        increased = {name: F(name) + Value(each, AmountField()) for name, each in amounts.items()}
        if amounts and not rows.filter(**row).update(**increased):
            rows.create(**row, **amounts)


def _cells(entry: LedgerEntry) -> Iterable[tuple[type[Model], Mapping[str, object], str, Decimal]]:
    member = {"member_id": entry.member_id, "sandbox": entry.sandbox}
    account = {
        "credential_id": entry.credential_id,
        "currency": entry.currency,
        "basis": entry.basis,
    }
    if entry.kind in (EntryKind.HOLD, EntryKind.RELEASE):
        yield from ((table, row, "held_usd", entry.usd) for table, row in _budget_rows(entry))
    elif entry.kind == EntryKind.TOP_UP:
        yield CredentialTotal, account, "topped_up", entry.amount
    else:
        day = {"day": entry.day, "model_id": entry.model_id, "basis": entry.basis, **member}
        yield from ((table, row, "spent_usd", entry.usd) for table, row in _budget_rows(entry))
        yield DayTotal, day, "spent_usd", entry.usd
        yield CredentialTotal, account, "spent", entry.amount


def _budget_rows(entry: LedgerEntry) -> Iterable[tuple[type[Model], Mapping[str, object]]]:
    month = {"month": entry.day.replace(day=1), "sandbox": entry.sandbox}
    member = {"member_id": entry.member_id, **month}
    yield MonthTotal, member
    if entry.project_id:
        yield ProjectTotal, {"project_id": entry.project_id, "model_id": entry.model_id, **member}
    if entry.token_id:
        yield TokenTotal, {"token_id": entry.token_id, **month}

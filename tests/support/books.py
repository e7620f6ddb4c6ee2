"""Reading the ledger in tests."""

from collections import Counter
from datetime import timedelta

from django.db.models import F
from django.utils import timezone

from generations.models import (
    CredentialTotal,
    DayTotal,
    Job,
    LedgerEntry,
    MonthTotal,
    ProjectTotal,
    TokenTotal,
)

HELD = ("hold", "release")
SPENT = ("charge", "correction")


def total(kinds, field="amount", **filters):
    return sum(LedgerEntry.objects.filter(kind__in=kinds, **filters).values_list(field, flat=True))


def held(**filters):
    return total(HELD, **filters)


def spent(**filters):
    return total(SPENT, **filters)


def assert_totals_agree():
    """Every running total is the sum of the ledger, and no job stands below zero."""

    def column(table, name):
        return sum(table.objects.values_list(name, flat=True))

    assert column(MonthTotal, "held_usd") == held(field="usd")
    assert column(MonthTotal, "spent_usd") == column(DayTotal, "spent_usd") == spent(field="usd")
    assert column(CredentialTotal, "spent") == spent()
    for table, owner in [(ProjectTotal, "project"), (TokenTotal, "token")]:
        for pk in set(LedgerEntry.objects.exclude(**{owner: None}).values_list(owner, flat=True)):
            rows = table.objects.filter(**{owner: pk})
            assert sum(row.held_usd for row in rows) == held(field="usd", **{owner: pk}) >= 0
            assert sum(row.spent_usd for row in rows) == spent(field="usd", **{owner: pk}) >= 0
    sums = Counter()
    for entry in LedgerEntry.objects.exclude(job_id=None):
        sums[entry.job_id, entry.kind in HELD] += entry.usd
    assert min(sums.values(), default=0) >= 0


def age(*fields, **delta):
    """Move these times of every job into the past."""
    Job.objects.update(**{field: F(field) - timedelta(**delta) for field in fields})


def lapse_leases():
    Job.objects.exclude(lease="").update(due_at=timezone.now())

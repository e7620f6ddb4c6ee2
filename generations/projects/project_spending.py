"""A project's spending by member, model and month, read from its running totals."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from generations.models import Basis, EntryKind, LedgerEntry, Project
from generations.money import budgets
from generations.money.spent import priced_by

Shares = list[tuple[str, Decimal]]


@dataclass(frozen=True)
class Breakdown:
    members: Shares
    models: Shares
    months: list[tuple[date, Decimal]]

    @classmethod
    def of(cls, rows: Iterable[tuple[object, object, date, Decimal]]) -> "Breakdown":
        """From amounts with their member, model and day. Dearest first, and latest first."""
        members: dict[object, Decimal] = defaultdict(Decimal)
        models: dict[object, Decimal] = defaultdict(Decimal)
        months: dict[date, Decimal] = defaultdict(Decimal)
        for member, model, day, usd in rows:
            if usd:
                members[member] += usd
                models[model] += usd
                months[day.replace(day=1)] += usd
        return cls(_dearest(members), _dearest(models), sorted(months.items(), reverse=True))


@dataclass(frozen=True)
class Overview:
    allowance: budgets.Allowance
    sandbox: bool
    breakdown: Breakdown
    # The part of what is spent that only stands in for an unknown price.
    at_fallback: Decimal
    also_in_sandbox: Decimal


def overview(project: Project) -> Overview:
    real, pretend = budgets.of_project(project), budgets.of_project(project, sandbox=True)
    sandbox = only_in_sandbox(real, pretend)
    doubtful = LedgerEntry.objects.filter(
        project=project, sandbox=sandbox, basis__in=[Basis.FALLBACK, Basis.POSSIBLE]
    ).exclude(kind__in=[EntryKind.HOLD, EntryKind.RELEASE])
    unpriced = doubtful.alias(source=priced_by()).filter(source=Basis.FALLBACK)
    return Overview(
        pretend if sandbox else real,
        sandbox,
        breakdown(project, sandbox=sandbox),
        unpriced.aggregate(total=Sum("usd"))["total"] or Decimal(),
        Decimal() if sandbox else pretend.spent,
    )


def breakdown(project: Project, *, sandbox: bool) -> Breakdown:
    rows = project.totals.filter(sandbox=sandbox).select_related("member", "model")
    return Breakdown.of(
        (row.member, row.model, row.month, row.spent_usd) for row in rows.defer("model__described")
    )


def only_in_sandbox(real: budgets.Allowance, pretend: budgets.Allowance) -> bool:
    """Then a project's pages show the sandbox's figures, and say so. Otherwise, real money."""
    return bool(pretend.spent or pretend.held) and not (real.spent or real.held)


def _dearest(sums: dict[object, Decimal]) -> Shares:
    return sorted(((str(key), usd) for key, usd in sums.items()), key=lambda row: -row[1])

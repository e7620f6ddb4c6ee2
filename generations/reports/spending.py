"""A month's spending in USD, read from the running totals and never from the ledger itself."""

import calendar
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.contrib.auth import get_user_model
from django.db.models import QuerySet, Sum

from generations.access import Member
from generations.models import Basis, DayTotal, MonthTotal, Policy
from generations.money.budgets import Allowance
from providers.models import ProviderModel


@dataclass
class Spend:
    total: Decimal = Decimal()
    # The parts of the total that are not known to have been charged at that amount.
    fallback: Decimal = Decimal()
    possible: Decimal = Decimal()

    def add(self, basis: str, usd: Decimal) -> None:
        self.total += usd
        if basis == Basis.FALLBACK:
            self.fallback += usd
        elif basis == Basis.POSSIBLE:
            self.possible += usd

    @property
    def doubtful(self) -> Decimal:
        return self.fallback + self.possible


def last_day(month: date) -> date:
    return month.replace(day=calendar.monthrange(month.year, month.month)[1])


def by_day(month: date, *, sandbox: bool) -> dict[date, Spend]:
    """Every day of the month, in order."""
    days = {month.replace(day=day + 1): Spend() for day in range(last_day(month).day)}
    sums = _days(month, sandbox).values_list("day", "basis").annotate(Sum("spent_usd"))
    for day, basis, usd in sums:
        days[day].add(basis, usd)
    return days


def by_model(month: date, *, sandbox: bool) -> list[tuple[ProviderModel | None, Spend]]:
    """Dearest first. Corrections that belong to no job have no model."""
    spends: dict[int, Spend] = {}
    sums = _days(month, sandbox).values_list("model", "basis").annotate(Sum("spent_usd"))
    for pk, basis, usd in sums:
        spends.setdefault(pk, Spend()).add(basis, usd)
    models = ProviderModel.objects.defer("described").in_bulk(spends)
    rows = [(models.get(pk), spend) for pk, spend in spends.items() if spend.total]
    return sorted(rows, key=lambda row: -row[1].total)


def by_member(month: date, *, sandbox: bool) -> list[tuple[Member | None, Allowance]]:
    """Those who spent or have a budget, dearest first. A correction may have no member."""
    budgeted = get_user_model().objects.filter(is_active=True, monthly_budget__isnull=False)
    rows: dict[Member | None, Allowance] = {
        member: Allowance(Decimal(), Decimal(), member.monthly_budget) for member in budgeted
    }
    for total in MonthTotal.objects.filter(month=month, sandbox=sandbox).select_related("member"):
        if total.spent_usd or total.held_usd:
            budget = total.member.monthly_budget if total.member else None
            rows[total.member] = Allowance(total.spent_usd, total.held_usd, budget)
    return sorted(rows.items(), key=lambda row: (-row[1].spent, str(row[0])))


def of_team(month: date, policy: Policy, *, sandbox: bool) -> Allowance:
    rows = MonthTotal.objects.filter(month=month, sandbox=sandbox)
    sums = rows.aggregate(spent=Sum("spent_usd"), held=Sum("held_usd"))
    return Allowance(sums["spent"] or Decimal(), sums["held"] or Decimal(), policy.team_budget)


def at_fallback_price(since: date, *, sandbox: bool) -> QuerySet[ProviderModel]:
    rows = DayTotal.objects.filter(day__gte=since, sandbox=sandbox, basis=Basis.FALLBACK)
    return ProviderModel.objects.filter(pk__in=rows.filter(spent_usd__gt=0).values("model"))


def _days(month: date, sandbox: bool) -> QuerySet[DayTotal]:
    return DayTotal.objects.filter(day__range=(month, last_day(month)), sandbox=sandbox)

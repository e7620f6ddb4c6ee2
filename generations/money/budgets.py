"""The monthly budgets of members, tokens and the team, and a project's budget for its whole life.

Sandbox work is counted apart, against the same limits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet, Sum

from generations.access import Member
from generations.models import (
    Basis,
    MonthTotal,
    Policy,
    Project,
    ProjectTotal,
    TokenLimits,
    TokenTotal,
)
from generations.money import totals
from generations.money.ledger import Figure
from providers import pricing
from providers.description import Options
from providers.description.options import output_count
from providers.models import ProviderModel
from providers.money import Money


class BudgetExceeded(Exception):
    pass


@dataclass(frozen=True)
class Allowance:
    """In USD. No budget means no limit."""

    spent: Decimal
    held: Decimal
    budget: Decimal | None

    @property
    def left(self) -> Decimal | None:
        return None if self.budget is None else max(self.budget - self.spent - self.held, Decimal())


def of_member(member: Member, *, sandbox: bool = False) -> Allowance:
    return _allowance(_this_month(sandbox).filter(member=member), member.monthly_budget)


def of_team(policy: Policy, *, sandbox: bool = False) -> Allowance:
    return _allowance(_this_month(sandbox), policy.team_budget)


def of_project(project: Project, *, sandbox: bool = False) -> Allowance:
    return _allowance(project.totals.filter(sandbox=sandbox), project.budget)


def of_projects(projects: Sequence[Project], *, sandbox: bool = False) -> dict[Project, Allowance]:
    """As `of_project`, in one query."""
    rows = ProjectTotal.objects.filter(project__in=projects, sandbox=sandbox).values_list("project")
    sums = {pk: both for pk, *both in rows.annotate(Sum("spent_usd"), Sum("held_usd"))}
    allowances = {}
    for project in projects:
        spent, held = sums.get(project.pk, (Decimal(), Decimal()))
        allowances[project] = Allowance(spent, held, project.budget)
    return allowances


def of_token(token: TokenLimits, *, sandbox: bool = False) -> Allowance:
    rows = token.totals.filter(month=totals.today().replace(day=1), sandbox=sandbox)
    return _allowance(rows, token.monthly_budget)


def left_for(
    member: Member, *, sandbox: bool = False, project: Project | None = None
) -> Money | None:
    """The least that is left of the budgets that apply. None when there is no limit."""
    allowances = [of_member(member, sandbox=sandbox), of_team(Policy.current(), sandbox=sandbox)]
    if member.token_limits:
        allowances.append(of_token(member.token_limits, sandbox=sandbox))
    if project:
        allowances.append(of_project(project, sandbox=sandbox))
    limits = [allowance.left for allowance in allowances if allowance.left is not None]
    return Money(min(limits)) if limits else None


def expected(
    policy: Policy,
    model: ProviderModel,
    options: Options,
    prompt: str | None = None,
    files: int = 0,
) -> Figure:
    """What a request counts against budgets: its price, or the fallback when that is unknown."""
    if price := pricing.quote(model, options, prompt, files):
        return Figure(price, Basis.ESTIMATE)
    count = output_count(model.description, options)
    return Figure(Money(policy.fallback_price) * count, Basis.FALLBACK)


def check(
    policy: Policy,
    member: Member,
    usd: Decimal,
    *,
    sandbox: bool,
    project: Project | None = None,
    token: TokenLimits | None = None,
) -> None:
    """Raise unless there is room. Lock `policy` first, and hold in the same transaction."""
    if token and token.monthly_budget is not None:
        remedy = "Choose something cheaper, or ask the token's owner to raise it."
        _need(usd, of_token(token, sandbox=sandbox), "the token's monthly budget", remedy)
    check_project(project, usd, sandbox=sandbox)
    if member.monthly_budget is not None:
        _need(usd, of_member(member, sandbox=sandbox), "your monthly budget")
    if policy.team_budget is not None:
        _need(usd, of_team(policy, sandbox=sandbox), "the team's monthly budget")


def check_project(project: Project | None, usd: Decimal, *, sandbox: bool) -> None:
    if project and project.budget is not None:
        remedy = "The project's owner or an admin can raise it."
        _need(usd, of_project(project, sandbox=sandbox), f"the budget of “{project}”", remedy)


def _need(
    usd: Decimal,
    allowance: Allowance,
    name: str,
    remedy: str = "Choose something cheaper, or ask an admin to raise it.",
) -> None:
    if allowance.left is not None and usd > allowance.left:
        raise BudgetExceeded(
            f"This needs {Money(usd)}, and {Money(allowance.left)} is left of {name}. {remedy}"
        )


def _this_month(sandbox: bool) -> QuerySet[MonthTotal]:
    return MonthTotal.objects.filter(month=totals.today().replace(day=1), sandbox=sandbox)


def _allowance(
    rows: QuerySet[MonthTotal | ProjectTotal | TokenTotal], budget: Decimal | None
) -> Allowance:
    sums = rows.aggregate(spent=Sum("spent_usd"), held=Sum("held_usd"))
    return Allowance(sums["spent"] or Decimal(), sums["held"] or Decimal(), budget)

"""The price of many requests, and what they have cost, as /api/v1 shows them."""

from pydantic import BaseModel, Field

from generations.access import Member
from generations.api.schemas import Amount
from generations.models import Project
from generations.money import budgets, quote_totals, spent
from providers.money import plain


class Total(BaseModel):
    count: int = Field(description="Of generations.")
    usd: Amount = Field(description="What budgets would hold.")
    most_usd: Amount | None = Field(
        description="With each family at its dearest provider, if more."
    )
    unpriced: int = Field(description="How many have no known price, and count as the fallback.")
    affordable: bool
    approximate: bool = Field(default=False, description="The charge may differ from `usd`.")


class Spent(BaseModel):
    usd: Amount
    sandbox_usd: Amount = Field(description="The part of it that is pretend.")
    unpriced: int = Field(description="How many generations' costs are unknown, and left out.")
    estimated: bool


def shown(member: Member, total: quote_totals.Total, project: Project | None) -> Total:
    try:
        total.check_budgets(member, project)
        affordable = True
    except budgets.BudgetExceeded:
        affordable = False
    return Total(
        count=total.count,
        usd=plain(total.usd.amount),
        most_usd=plain(total.most.amount) if total.most else None,
        unpriced=total.unpriced.total(),
        affordable=affordable,
        approximate=total.approximate,
    )


def so_far(figures: spent.Spent) -> Spent:
    return Spent(
        usd=plain(figures.usd),
        sandbox_usd=plain(figures.sandbox_usd),
        unpriced=figures.unpriced,
        estimated=figures.estimated,
    )

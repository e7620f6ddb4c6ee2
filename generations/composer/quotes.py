"""The price that a member sees before spending."""

from dataclasses import dataclass

from generations.models import Basis, Policy
from generations.money import budgets
from providers.description import Options
from providers.models import ProviderModel
from providers.money import USD, Money


@dataclass(frozen=True)
class Quote:
    # None when unknown; `usd` is then the fallback that budgets count.
    price: Money | None
    usd: Money

    @classmethod
    def of(cls, policy: Policy, model: ProviderModel, options: Options) -> "Quote":
        figure = budgets.expected(policy, model, options)
        known = figure.basis != Basis.FALLBACK
        return cls(figure.money if known else None, Money(policy.usd(figure.money)))

    @property
    def converted(self) -> bool:
        return self.price is not None and self.price.currency != USD

    def __str__(self) -> str:
        return str(self.price) if self.price else f"counts as {self.usd}"

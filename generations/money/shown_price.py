"""The price that a member sees before spending."""

from dataclasses import dataclass
from decimal import Decimal

from generations.models import Basis, Policy
from generations.money import budgets, quotes
from providers.description import Options
from providers.models import ProviderModel
from providers.money import USD, Money

_IN_SANDBOX = "sandbox "


@dataclass(frozen=True)
class Quote:
    # None when unknown; `usd` is then the fallback that budgets count.
    price: Money | None
    usd: Money
    sandbox: bool = False

    @classmethod
    def of(cls, policy: Policy, model: ProviderModel, options: Options) -> "Quote":
        figure = budgets.expected(policy, model, options)
        known = figure.basis != Basis.FALLBACK
        usd = Money(quotes.total_usd(policy, model, options))
        return cls(figure.money if known else None, usd, model.sandbox)

    @property
    def token(self) -> str:
        """For a form to send back in `agreed`, as the price that the member saw."""
        return f"{_IN_SANDBOX if self.sandbox else ''}{self.usd.amount:f}"

    @property
    def converted(self) -> bool:
        return self.price is not None and self.price.currency != USD

    def __str__(self) -> str:
        return str(self.price) if self.price else f"counts as {self.usd}"


def agreed_usd(token: str | None, model: ProviderModel | None) -> Decimal | None:
    """The most that a form agreed to pay. A sandbox price agrees to no real money."""
    if token and token.startswith(_IN_SANDBOX):
        token = token.removeprefix(_IN_SANDBOX) if model and model.sandbox else "0"
    return quotes.read_agreed(token)

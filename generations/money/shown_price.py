"""The price that a member sees before spending."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from generations.models import Basis, Policy
from generations.money import budgets, quotes
from providers.description import Options
from providers.models import ProviderModel
from providers.money import USD, Money

_TOKEN = re.compile(r"(\d{1,20}(?:\.\d{1,8})?) (\d{1,20}(?:\.\d{1,8})?) (\d{1,9})")


class ShownPrice(NamedTuple):
    """What a form sends back in `agreed`, for one request or for many."""

    usd: Decimal
    # The part outside the sandbox. Without it, a pretend price would agree to real money.
    real_usd: Decimal
    # How many of the requests had no known price.
    unpriced: int

    @classmethod
    def read(cls, token: str) -> "ShownPrice | None":
        found = _TOKEN.fullmatch(token)
        return cls(Decimal(found[1]), Decimal(found[2]), int(found[3])) if found else None

    @property
    def token(self) -> str:
        return f"{self.usd:f} {self.real_usd:f} {self.unpriced}"

    def is_within(self, token: str) -> bool:
        """It costs no more than was shown, in all and in real money, and is no less certain."""
        shown = self.read(token)
        return shown is not None and (
            self.usd <= shown.usd
            and self.real_usd <= shown.real_usd
            and self.unpriced <= shown.unpriced
        )


@dataclass(frozen=True)
class Quote:
    # None when unknown; `usd` is then the fallback that budgets count.
    price: Money | None
    usd: Money
    sandbox: bool = False

    @classmethod
    def of(
        cls, policy: Policy, model: ProviderModel, options: Options, prompt: str | None = None
    ) -> "Quote":
        figure = budgets.expected(policy, model, options, prompt)
        known = figure.basis != Basis.FALLBACK
        usd = Money(quotes.total_usd(policy, model, options, prompt))
        return cls(figure.money if known else None, usd, model.sandbox)

    @property
    def token(self) -> str:
        """For a form to send back in `agreed`, as the price that the member saw."""
        real = Decimal() if self.sandbox else self.usd.amount
        return ShownPrice(self.usd.amount, real, int(self.price is None)).token

    @property
    def converted(self) -> bool:
        return self.price is not None and self.price.currency != USD

    def __str__(self) -> str:
        return str(self.price) if self.price else f"counts as {self.usd}"


def agreed_usd(token: str | None, model: ProviderModel | None) -> Decimal | None:
    """The most that a form agreed to pay. None without a token; a garbled one agrees to nothing."""
    if token is None:
        return None
    if (shown := ShownPrice.read(token)) is None:
        return Decimal()
    return shown.usd if model and model.sandbox else shown.real_usd

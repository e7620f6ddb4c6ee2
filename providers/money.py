"""Amounts of money, exact in memory and in every database."""

from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Decimal

USD = "USD"
IDR = "IDR"
CURRENCIES = (USD, IDR)

PLACES = 8
# Amounts are stored as 64-bit counts of 10^-8, which leaves room to add up many of this size.
LARGEST = Decimal(10_000_000_000)


def rounded(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal(1).scaleb(-PLACES), ROUND_HALF_EVEN)


def plain(amount: Decimal, places: int = 2) -> str:
    """A decimal string with every significant digit and at least `places` decimals."""
    whole, _, fraction = f"{rounded(amount) + 0:f}".partition(".")
    fraction = fraction.rstrip("0").ljust(places, "0")
    return f"{whole}.{fraction}" if fraction else whole


@dataclass(frozen=True)
class Money:
    amount: Decimal
    currency: str = USD

    def __mul__(self, count: int) -> "Money":
        return Money(self.amount * count, self.currency)

    @property
    def figure(self) -> str:
        """The amount alone, as the API and exports give it."""
        return plain(self.amount, 0 if self.currency == IDR else 2)

    def __str__(self) -> str:
        sign = "-" if self.amount < 0 else ""
        if self.currency == IDR:
            return f"{sign}Rp {Decimal(plain(abs(self.amount), 0)):,f}"
        shown = abs(self.amount)
        # Four decimals are enough to read, unless they would make a charge look free.
        return f"{sign}${Decimal(plain(round(shown, 4) or shown)):,f}"

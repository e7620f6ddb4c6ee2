"""What the ledger says of each credential's account."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from generations.models import Basis, CredentialTotal, Policy
from providers.models import Credential
from providers.money import Money, rounded


@dataclass(frozen=True)
class CredentialTotals:
    """Since the credential was added, in its provider's currency."""

    topped_up: Money
    charged: Money
    # Not part of `charged`: one is not a real price, and the other may never have been taken.
    fallback: Money
    possible: Money

    @property
    def balance(self) -> Money:
        return Money(self.topped_up.amount - self.charged.amount, self.charged.currency)

    @property
    def lowest_balance(self) -> Money:
        doubtful = self.fallback.amount + self.possible.amount
        return Money(self.balance.amount - doubtful, self.charged.currency)


def totals_of(credentials: Iterable[Credential], policy: Policy) -> dict[int, CredentialTotals]:
    currencies = {credential.pk: credential.adapter_class.currency for credential in credentials}
    sums: dict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for total in CredentialTotal.objects.filter(credential__in=currencies):
        pk = total.credential_id
        column = total.basis if total.basis in (Basis.FALLBACK, Basis.POSSIBLE) else "charged"
        for name, amount in (("topped_up", total.topped_up), (column, total.spent)):
            sums[pk, name] += converted(Money(amount, total.currency), currencies[pk], policy)
    columns = ("topped_up", "charged", Basis.FALLBACK, Basis.POSSIBLE)
    return {
        pk: CredentialTotals(*(Money(sums[pk, name], currency) for name in columns))
        for pk, currency in currencies.items()
    }


def converted(money: Money, currency: str, policy: Policy) -> Decimal:
    """The amount in another currency, at today's rate."""
    return rounded(money.amount * policy.rate(currency) / policy.rate(money.currency))

"""Where each credential's money stands."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Sum

from generations.models import BalanceReading, EntryKind, Job, JobState, LedgerEntry, Policy
from generations.reports.credential_totals import CredentialTotals, converted, totals_of
from providers import routing
from providers.database.encryption import WrongEncryptionKey
from providers.models import Credential
from providers.money import USD, Money

# With no threshold set: this, or a fifth of the recorded top-ups if that is less.
DEFAULT_LOW = Money(Decimal(5))
# Providers round the balance that they report.
_NOTICEABLE = Money(Decimal("0.01"))


@dataclass(frozen=True)
class Difference:
    """How far the provider's balance has moved from the ledger's, at the least."""

    size: Money
    lower: bool
    # Unconfirmed or possibly charged work is enough to account for it.
    explained: bool


@dataclass(frozen=True)
class Balance:
    credential: Credential
    # It may be given new work, so its troubles matter.
    in_use: bool
    books: CredentialTotals
    reading: BalanceReading | None
    policy: Policy
    difference: Difference | None

    @property
    def can_be_read(self) -> bool:
        return self.credential.adapter_class.has_balance

    @property
    def money(self) -> Money | None:
        """The provider's reading, else top-ups minus charges; None with nothing to go on."""
        if self.reading:
            return self.reading.money
        tracked = self.books.topped_up.amount or self.credential.low_balance is not None
        return self.books.balance if tracked else None

    @property
    def usd(self) -> Decimal | None:
        """Its value in USD, if it is in another currency."""
        money = self.money
        return self.policy.usd(money) if money and money.currency != USD else None

    @property
    def lowest(self) -> Money:
        return self.reading.money if self.reading else self.books.lowest_balance

    @property
    def threshold(self) -> Money:
        currency = self.credential.adapter_class.currency
        if self.credential.low_balance is not None:
            return Money(self.credential.low_balance, currency)
        usual = converted(DEFAULT_LOW, currency, self.policy)
        topped_up = self.books.topped_up.amount
        return Money(min(usual, topped_up / 5) if topped_up > 0 else usual, currency)

    @property
    def low(self) -> bool:
        return self.in_use and self.money is not None and self.lowest.amount < self.threshold.amount


def balances(policy: Policy, *, sandbox: bool) -> list[Balance]:
    credentials = list(Credential.objects.filter(sandbox=sandbox))
    books = totals_of(credentials, policy)
    stored = BalanceReading.objects.select_related("credential")
    readings = {reading.pk: reading for reading in stored if _is_of_its_key(reading)}
    in_use = set((routing.usable() & routing.in_service()).values_list("pk", flat=True))
    return [
        Balance(
            credential,
            credential.pk in in_use,
            books[credential.pk],
            readings.get(credential.pk),
            policy,
            _difference(readings.get(credential.pk), books[credential.pk], policy),
        )
        for credential in credentials
    ]


def _is_of_its_key(reading: BalanceReading) -> bool:
    """A key that has replaced the one that was read may be another account's."""
    try:
        return reading.key_fingerprint == reading.credential.key_fingerprint()
    except WrongEncryptionKey:
        return True


def _difference(
    reading: BalanceReading | None, books: CredentialTotals, policy: Policy
) -> Difference | None:
    if reading is None or (drift := reading.drift) is None:
        return None
    margin = converted(_NOTICEABLE, reading.currency, policy)
    if abs(drift) < margin:
        return None
    doubtful = _unconfirmed(reading, policy) if drift < 0 else books.possible.amount
    return Difference(
        Money(abs(drift), reading.currency), drift < 0, abs(drift) < doubtful + margin
    )


def _unconfirmed(reading: BalanceReading, policy: Policy) -> Decimal:
    jobs = Job.objects.filter(credential=reading.credential_id, state=JobState.UNCONFIRMED)
    entries = LedgerEntry.objects.filter(job_id__in=jobs.values("pk"))
    sums = entries.values_list("kind").annotate(Sum("usd"))
    held = (usd for kind, usd in sums if kind in (EntryKind.HOLD, EntryKind.RELEASE))
    return converted(Money(sum(held, Decimal())), reading.currency, policy)

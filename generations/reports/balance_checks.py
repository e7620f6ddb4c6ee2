"""Asking providers for their balances, and noting how far each is from the ledger."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import F, QuerySet
from django.utils import timezone

from generations.models import BalanceReading, Basis, EntryKind, Job, JobState, LedgerEntry, Policy
from generations.reports.credential_totals import converted, totals_of
from providers import routing
from providers.database import give_back_connection, writing
from providers.database.encryption import WrongEncryptionKey
from providers.errors import BalanceHidden, ProviderError
from providers.models import Credential
from providers.money import Money
from providers.registry import ADAPTERS
from providers.routing import health
from providers.routing.health import note_funded

# A hold is an estimate, so a job in flight is allowed this many times as much.
_HEADROOM = 2


def readable() -> QuerySet[Credential]:
    providers = [slug for slug, adapter in ADAPTERS.items() if adapter.has_balance]
    return (routing.usable() & routing.in_service()).filter(provider__in=providers)


def check_balance(credential: Credential) -> str:
    """Read and store a balance. Returns what went wrong, or an empty string."""
    try:
        adapter = credential.adapter()
    except WrongEncryptionKey as error:
        return str(error)
    started = timezone.now()
    before = _Position.of(credential, started)
    give_back_connection()
    try:
        money = adapter.balance()
    except BalanceHidden as error:
        with writing():
            BalanceReading.objects.filter(credential=credential).delete()
        return error.message
    except ProviderError as error:
        health.note_failed_check(credential, error)
        return error.message
    with writing():
        if not Credential.objects.select_for_update(no_key=True).filter(pk=credential.pk):
            return "The credential has been deleted."
        fingerprint = credential.key_fingerprint()
        # Another key may be another account, so the comparison starts again.
        same = BalanceReading.objects.filter(credential=credential, key_fingerprint=fingerprint)
        reading = same.first() or BalanceReading(credential=credential, key_fingerprint=fingerprint)
        reading.amount, reading.currency = money.amount, money.currency
        _compare(reading, before, _Position.of(credential, started), started)
        reading.read_at = started
        reading.save()
        if money.amount > 0:
            note_funded(credential)
        health.note_passed_check(credential)
    return ""


def accept_difference(credential: Credential) -> None:
    """Measure from the latest reading on."""
    with writing():
        BalanceReading.objects.filter(credential=credential).update(
            agreed_gap=F("gap"), agreed_slack=F("slack"), agreed_at=timezone.now()
        )


def note_corrected(changes: Iterable[tuple[LedgerEntry, Money, Money]]) -> None:
    """Given each job's entry with its old and new cost, keep the comparison true.

    An error from before the agreed gap was measured is part of that gap, so it moves with it.
    """
    changes = list(changes)
    theirs = readable().filter(pk__in={entry.credential_id for entry, _, _ in changes})
    for credential in theirs:
        with writing():
            agreed = BalanceReading.objects.filter(credential=credential, agreed_at__isnull=False)
            if reading := agreed.select_for_update().first():
                reading.agreed_gap += _corrected_before(reading, changes)
                reading.save()
        check_balance(credential)


def _corrected_before(
    reading: BalanceReading, changes: list[tuple[LedgerEntry, Money, Money]]
) -> Decimal:
    policy, currency = Policy.current(), reading.currency
    entries = LedgerEntry.objects.filter(credential=reading.pk, created_at__lt=reading.agreed_at)
    earlier = set(entries.filter(kind=EntryKind.CHARGE).values_list("job_id", flat=True))
    rises = (
        converted(new, currency, policy) - converted(old, currency, policy)
        for entry, old, new in changes
        if entry.job_id in earlier
    )
    return sum(rises, Decimal())


@dataclass(frozen=True)
class _Position:
    """The ledger's balance, and the jobs that the provider may have deducted beyond it."""

    booked: Decimal
    in_flight: set[int]

    @classmethod
    def of(cls, credential: Credential, since: datetime) -> "_Position":
        # Jobs first: one that is charged between the two queries counts twice, not never.
        jobs = Job.objects.filter(credential=credential).values_list("pk", flat=True)
        in_flight = {
            *jobs.filter(state=JobState.QUEUED, doubts__gt=0),
            *jobs.filter(state__in=[JobState.SENDING, JobState.RUNNING]),
            *jobs.filter(sent_at__gte=since),
        }
        books = totals_of([credential], Policy.current())[credential.pk]
        return cls(books.lowest_balance.amount, in_flight)


def _most_deducted(job_ids: set[int], currency: str) -> Decimal | None:
    """What these jobs may have taken from the balance. None if one's price is unknown."""
    holds = LedgerEntry.objects.filter(job_id__in=job_ids, kind=EntryKind.HOLD).order_by("id")
    latest = {entry.job_id: entry for entry in holds}.values()
    if any(entry.basis == Basis.FALLBACK for entry in latest):
        return None
    policy = Policy.current()
    return _HEADROOM * sum((converted(each.money, currency, policy) for each in latest), Decimal())


def _compare(reading: BalanceReading, before: _Position, after: _Position, now: datetime) -> None:
    deducted = _most_deducted(before.in_flight | after.in_flight, reading.currency)
    if deducted is None:
        return
    gap = reading.amount - max(before.booked, after.booked)
    slack = deducted + abs(before.booked - after.booked)
    if _is_vaguer_repeat(reading, gap, slack):
        return
    reading.gap, reading.slack = gap, slack
    drift = reading.drift
    # No gap at all means that the recorded top-ups include the opening balance.
    opening_recorded = drift and gap <= 0 <= gap + slack
    pinned_down = drift == 0 and reading.agreed_slack and not slack
    if drift is None or opening_recorded or pinned_down:
        reading.agreed_gap, reading.agreed_slack, reading.agreed_at = gap, slack, now


def _is_vaguer_repeat(reading: BalanceReading, gap: Decimal, slack: Decimal) -> bool:
    """A difference that has been found does not come and go with the amount of work in flight."""
    if not reading.drift or slack <= reading.slack:
        return False
    if gap > reading.gap or gap + slack < reading.gap + reading.slack:
        return False
    by_admins = LedgerEntry.objects.filter(credential=reading.pk, recorded_by__isnull=False)
    return not by_admins.filter(created_at__gte=reading.read_at).exists()

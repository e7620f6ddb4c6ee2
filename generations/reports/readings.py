"""Asking providers for their balances, and noting how far each is from the ledger."""

from datetime import datetime
from decimal import Decimal

from django.db.models import F, QuerySet
from django.utils import timezone

from generations.models import BalanceReading, Job, JobState, Policy
from generations.reports.books import books_of
from providers import health, routing
from providers.database import give_back_connection, writing
from providers.encryption import WrongEncryptionKey
from providers.errors import ProviderError
from providers.models import Credential
from providers.registry import ADAPTERS


def readable() -> QuerySet[Credential]:
    providers = [slug for slug, adapter in ADAPTERS.items() if adapter.has_balance]
    return (routing.usable() & routing.in_service()).filter(provider__in=providers)


def take(credential: Credential) -> str:
    """Read and store a balance. Returns what went wrong, or an empty string."""
    try:
        adapter = credential.adapter()
    except WrongEncryptionKey as error:
        return str(error)
    started = timezone.now()
    before = _booked_if_quiet(credential, started)
    give_back_connection()
    try:
        money = adapter.balance()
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
        reading.amount, reading.currency, reading.read_at = money.amount, money.currency, started
        if before is not None and before == _booked_if_quiet(credential, started):
            reading.gap = money.amount - before
            # No gap at all means that the recorded top-ups include the opening balance.
            if reading.agreed_gap is None or not reading.gap:
                reading.agreed_gap, reading.agreed_at = reading.gap, started
        reading.save()
        if money.amount > 0:
            note_funded(credential)
        health.note_passed_check(credential)
    return ""


def note_funded(credential: Credential) -> None:
    """Lift a "No balance" flag and its pause. The next job shows whether that was right."""
    with writing():
        Credential.objects.filter(pk=credential.pk, health=Credential.Health.EMPTY).update(
            health=Credential.Health.OK,
            health_message="",
            paused_until=None,
            refused_at=None,
            setbacks=0,
        )


def accept_difference(credential: Credential) -> None:
    """Measure from the latest reading on."""
    with writing():
        BalanceReading.objects.filter(credential=credential).update(
            agreed_gap=F("gap"), agreed_at=timezone.now()
        )


def _booked_if_quiet(credential: Credential, since: datetime) -> Decimal | None:
    """The ledger's balance, or None while a provider may have deducted what Studio still holds."""
    jobs = Job.objects.filter(credential=credential)
    in_flight = (
        jobs.filter(state__in=[JobState.SENDING, JobState.RUNNING]),
        jobs.filter(state=JobState.QUEUED, doubts__gt=0),
        jobs.filter(sent_at__gte=since),
    )
    if any(some.exists() for some in in_flight):
        return None
    amount: Decimal = books_of([credential], Policy.current())[credential.pk].lowest_balance.amount
    return amount

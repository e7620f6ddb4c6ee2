"""What a provider's answers teach about a credential: its health and its limits.

All of it is stored on the credential, so that every worker obeys what one of them learned.
"""

import random
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from providers.contract import RateLimit
from providers.database import writing
from providers.errors import NotAccepted, OutcomeUnknown, ProviderError, Refused
from providers.models import Credential, ProviderModel
from providers.routing import unaffordable

Health = Credential.Health
_FLAGS = {"credential": Health.REJECTED, "price": Health.EMPTY}
LONGEST_PAUSE = 60
LONGEST_RETRY_AFTER = 3600
# How long a route that was in trouble comes last in its family. Then it is tried again.
_PASSED_OVER = timedelta(minutes=10)
# Submits turned away in a row, after which the provider is taken to be away.
AWAY_AFTER = 3


def backoff(failures: int, longest: float = LONGEST_PAUSE) -> float:
    """Seconds to wait after so many failures in a row: doubling from one, with jitter."""
    return float(min(2 ** min(max(failures - 1, 0), 20), longest) * random.uniform(0.8, 1.2))


def wait_after(error: ProviderError, failures: int) -> float:
    """The provider's `Retry-After` if it gave one, otherwise a backoff."""
    if isinstance(error, NotAccepted | OutcomeUnknown) and error.retry_after is not None:
        return min(max(error.retry_after, 0.5), LONGEST_RETRY_AFTER)
    return backoff(failures)


def flag_for(error: ProviderError) -> str | None:
    """The health that an error shows, if the credential itself is to blame."""
    return _FLAGS.get(error.scope) if isinstance(error, Refused) else None


def is_healthy(route: ProviderModel, work: unaffordable.Work) -> bool:
    """Whether one of a route's `senders` is expected to accept this work."""
    now = timezone.now()
    lately = now - _PASSED_OVER

    def in_trouble(credential: Credential) -> bool:
        if unaffordable.shuts_out(credential, work):
            return (credential.refused_at or now) > lately
        return is_away(credential, now) and (credential.paused_until or lately) > lately

    return not all(map(in_trouble, route.senders))


def is_away(credential: Credential, now: datetime) -> bool:
    """It keeps turning work away, or asks for a long wait. Everyday throttling does neither."""
    long_pause = credential.paused(now + timedelta(seconds=LONGEST_PAUSE))
    return long_pause or credential.setbacks >= AWAY_AFTER


def note_accepted(credential: Credential) -> None:
    if credential.health != Health.OK or credential.setbacks:
        _update(credential, health=Health.OK, health_message="", setbacks=0, refused_at=None)


def note_passed_check(credential: Credential) -> None:
    """A free call worked. That says nothing of an empty balance."""
    with writing():
        Credential.objects.filter(~Q(health=Health.EMPTY), pk=credential.pk).update(
            health=Health.OK, health_message=""
        )


def note_funded(credential: Credential) -> None:
    """Lift a "No balance" flag and its pause. The next job shows whether that was right."""
    with writing():
        Credential.objects.filter(pk=credential.pk, health=Health.EMPTY).update(
            health=Health.OK, health_message="", paused_until=None, refused_at=None, setbacks=0
        )


def note_failed_check(credential: Credential, error: ProviderError) -> None:
    # A free call names no model, so a key that may not make it is of no use at all.
    forbidden = isinstance(error, Refused) and error.cause == "key"
    flag = Health.REJECTED if forbidden else flag_for(error)
    if flag or not credential.flagged:
        _update(credential, health=flag or Health.UNREACHABLE, health_message=error.message)


def note_not_accepted(credential: Credential, error: ProviderError, *, running: int) -> None:
    """Pause all sending on a credential whose provider is refusing, throttling or away."""
    if isinstance(error, NotAccepted) and error.only_this_job:
        return
    now = timezone.now()
    with writing():
        stored = Credential.objects.select_for_update(no_key=True).get(pk=credential.pk)
        # Calls that were already on their way when the pause began count as one setback.
        stored.setbacks += not stored.paused(now)
        until = now + timedelta(seconds=wait_after(error, stored.setbacks))
        stored.paused_until = max(until, stored.paused_until or until)
        if flag := flag_for(error):
            stored.health, stored.health_message, stored.refused_at = flag, error.message, now
        elif isinstance(error, NotAccepted) and error.limit:
            stored.throttled_at = now
            if error.limit == "concurrency" and running:
                stored.learned_jobs, stored.learned_jobs_at = running, now
        elif stored.setbacks > 3 and not stored.flagged:
            stored.health, stored.health_message = Health.UNREACHABLE, error.message
        stored.save()


def note_too_dear(credential: Credential, error: ProviderError, work: unaffordable.Work) -> None:
    """Flag a balance that did not cover this work. Cheaper work goes on, with no pause."""
    with writing():
        stored = Credential.objects.select_for_update(no_key=True).get(pk=credential.pk)
        unaffordable.remember(stored, work)
        stored.health, stored.health_message = Health.EMPTY, error.message
        stored.refused_at = timezone.now()
        stored.save()


def note_rate_limit(credential: Credential, limit: RateLimit) -> None:
    submits = min(max(limit.units // max(limit.cost, 1), 1), 1_000_000)
    window = min(limit.seconds, 86_400)
    if (credential.learned_submits, credential.learned_window) != (submits, window):
        _update(credential, learned_submits=submits, learned_window=window)


def pause_polls(credential: Credential, until: datetime) -> None:
    _update(credential, polls_paused_until=until)


def _update(credential: Credential, **fields: object) -> None:
    with writing():
        Credential.objects.filter(pk=credential.pk).update(**fields)
    for name, value in fields.items():
        setattr(credential, name, value)

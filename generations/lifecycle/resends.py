"""Whether and when a request may be sent again under its idempotency key, at no second charge."""

from datetime import timedelta

from django.utils import timezone

from generations.models import Job
from providers.registry import ADAPTERS
from providers.routing import health

_FIRST_HOUR = timedelta(hours=1)
# In seconds, before a jitter of a fifth: so at most two minutes, and then twelve.
_LONGEST_WAIT_AT_FIRST = 95
_LONGEST_WAIT_LATER = 600
_LAST_TRY_BEFORE_END = 30


def seconds_left(job: Job) -> float:
    """Of the time in which the provider recognises the job's key; zero if it has none."""
    window = ADAPTERS[job.provider].resend_window_for(job.model.remote_id)
    if not (window and job.idempotency_key and job.first_sent_at):
        return 0
    return max((job.first_sent_at + window - timezone.now()).total_seconds(), 0)


def why_not(job: Job, fingerprint: str) -> str:
    """Why a resend through the credential with this fingerprint could be charged, if it could."""
    # A job that was restored before its first attempt has no fingerprint.
    if job.key_fingerprint and fingerprint != job.key_fingerprint:
        return "The credential's key has changed since, so a resend would count as new."
    return "" if seconds_left(job) else "The provider no longer recognises a resend of it."


def wait(job: Job, retry_after: float | None = None) -> float:
    """Seconds until the next resend."""
    now = timezone.now()
    early = now - (job.first_sent_at or now) < _FIRST_HOUR
    longest = _LONGEST_WAIT_AT_FIRST if early else _LONGEST_WAIT_LATER
    seconds = max(health.backoff(job.doubts, longest), min(retry_after or 0, longest))
    if (last_try := seconds_left(job) - _LAST_TRY_BEFORE_END) > 0:
        seconds = min(seconds, last_try)
    return max(seconds, ADAPTERS[job.provider].resend_after)

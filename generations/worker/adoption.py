"""Finding a job in the provider's listing, when the reply that named it was lost."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from generations.lifecycle import resends, transitions
from generations.models import Job, JobState, Step
from generations.worker.claims import Claim
from providers.contract import Report, Submission
from providers.errors import ProviderError
from providers.registry import ADAPTERS
from providers.routing import health

# The first request arrived between its leaving and the longest call, give or take the clocks.
_EARLY = timedelta(seconds=10)
_LATE = timedelta(seconds=90)
_LOOKS = 4
# Seconds before each look for a lost submit. After the last, a person is asked, and looks go on.
_WAITS = (1, 2, 4, 8, 15, 15, 15, 15, 15)
_LONGEST_IN_DOUBT = timedelta(seconds=110)
# Once it is unconfirmed: up to this age, so many seconds apart.
_LATER_WAITS = ((timedelta(minutes=10), 20), (timedelta(hours=3), 100), (timedelta.max, 1800))


def find_first(claim: Claim, submission: Submission) -> None:
    """The provider has seen the key before, so the first request did arrive."""
    sent = claim.job.first_sent_at or timezone.now()
    # With several doubts, any of the attempts may be the one that arrived.
    latest = (sent if claim.job.doubts <= 1 else timezone.now()) + _LATE
    try:
        listed = claim.provider.find_jobs(submission, sent - _EARLY, latest)
    except ProviderError:
        # A list that could not be read says nothing, so this look does not count.
        claim.record(_resend_later)
        return

    def decide(job: Job) -> None:
        job.doubts, job.failures = max(job.doubts, 1), job.failures + 1
        if _adopt(job, listed, sent, latest):
            return
        if job.failures < _LOOKS:
            # The list may lag, and a rival may be about to get its own id.
            why = "The provider has this already. Looking for its job."
            transitions.requeue(job, health.backoff(job.failures), why)
        else:
            transitions.unconfirm(
                job, "The request did arrive, but its job could not be singled out."
            )

    claim.record(decide)


def can_look(job: Job) -> bool:
    """Whether its provider lists past requests in a way that can show this one."""
    return bool(ADAPTERS[job.provider].listing_window and job.body)


def start_looking(job: Job, why: str) -> None:
    """Queue a job in doubt for `look`. It is never sent again."""
    transitions.note(job, f"The outcome is unknown, so Studio looks for the job. {why}")
    job.failures = 0
    transitions.requeue(job, 0, "No clear answer came. Looking for it in the provider's list.")
    transitions.schedule(job, Step.POLL, _WAITS[0])


def look(claim: Claim) -> None:
    """One look for a lost submit. Finding nothing never shows that nothing was charged."""
    sent = claim.job.first_sent_at or claim.job.created_at
    listed: Sequence[str] = ()
    problem = "Its list of requests has none that is certainly this one."
    try:
        listed = claim.provider.find_jobs(_submission(claim.job), sent - _EARLY, sent + _LATE)
    except ProviderError as error:
        problem = f"Its list of requests could not be read. {error.message}"
    # A listing holds other people's prompts, so it stays off this generation's timeline.
    first = claim.job.state == JobState.QUEUED and not claim.job.failures
    claim.exchanges[:] = [replace(each, reply="") for each in claim.exchanges if first]

    def decide(job: Job) -> None:
        # A provider's queue can hold a request for long, so any later one is a rival too.
        if _adopt(job, listed, sent, timezone.now()):
            return
        age = timezone.now() - sent
        if job.state == JobState.QUEUED:
            job.failures += 1
            overdue = job.failures >= _LOOKS and age > _LONGEST_IN_DOUBT
            if job.failures < len(_WAITS) and not overdue:
                transitions.schedule(job, Step.POLL, _WAITS[job.failures])
                return
            transitions.unconfirm(job, problem)
        listable = age < (ADAPTERS[job.provider].listing_window or timedelta())
        wait = next(seconds for until, seconds in _LATER_WAITS if age < until)
        transitions.schedule(job, Step.POLL, wait if listable else None)

    claim.record(decide)


def _adopt(job: Job, listed: Sequence[str], sent: datetime, latest: datetime) -> bool:
    """Take a listed job only if it is the one unclaimed fit, and no other submit could own it."""
    if not listed:
        return False
    # Rivals are read first: one that gets its id in between then shows up as a claim.
    others = Job.objects.filter(
        Q(state=JobState.SENDING) | Q(doubts__gt=0),
        provider=job.provider,
        remote_id="",
        sent_at__gte=sent - _EARLY - _LATE,
        first_sent_at__lte=latest + _EARLY,
    ).exclude(pk=job.pk)
    alike, own = ADAPTERS[job.provider].listed_alike, _submission(job)
    if any(alike(own, _submission(other)) for other in others.select_related("model")):
        return False
    claimed = Job.objects.filter(remote_id__in=listed).values_list("remote_id", flat=True)
    unclaimed = set(listed) - set(claimed)
    if len(unclaimed) != 1:
        return False
    transitions.note(job, "The provider lists exactly one job that fits; it is adopted.")
    transitions.apply(job, Report("running", job_id=unclaimed.pop()))
    return True


def _submission(job: Job) -> Submission:
    return Submission(job.model.remote_id, job.body, job.idempotency_key)


def _resend_later(job: Job) -> None:
    job.doubts += 1
    transitions.resend(job, resends.wait(job))

"""Finding a job when the provider says only that it has seen the key before."""

from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from generations.lifecycle import resends, transitions
from generations.models import Job, JobState
from generations.worker.claims import Claim
from providers import health
from providers.contract import Report, Submission
from providers.errors import ProviderError

# The first request arrived between its leaving and the longest call, give or take the clocks.
_EARLY = timedelta(seconds=10)
_LATE = timedelta(seconds=90)
_LOOKS = 4


def find_first(claim: Claim, submission: Submission) -> None:
    """Adopt a listed job only if it is the one unclaimed fit, and no other submit could own it."""
    sent = claim.job.first_sent_at or timezone.now()
    # With several doubts, any of the attempts may be the one that arrived.
    latest = (sent if claim.job.doubts <= 1 else timezone.now()) + _LATE
    try:
        listed = claim.provider.find_jobs(submission, sent - _EARLY, latest)
    except ProviderError:
        # A list that could not be read says nothing, so this look does not count.
        claim.record(_look_later)
        return

    def decide(job: Job) -> None:
        job.doubts, job.failures = max(job.doubts, 1), job.failures + 1
        same_model = Job.objects.filter(model_id=job.model_id).exclude(pk=job.pk)
        # Rivals are read first: one that gets its id in between then shows up as a claim.
        rivals = same_model.filter(
            Q(state=JobState.SENDING) | Q(doubts__gt=0),
            remote_id="",
            sent_at__gte=sent - _EARLY - _LATE,
            first_sent_at__lte=latest + _EARLY,
        ).exists()
        claimed = Job.objects.filter(remote_id__in=listed).values_list("remote_id", flat=True)
        unclaimed = set(listed) - set(claimed)
        if len(unclaimed) == 1 and not rivals:
            transitions.note(job, "The provider lists exactly one job that fits; it is adopted.")
            transitions.apply(job, Report("running", job_id=unclaimed.pop()))
        elif job.failures < _LOOKS:
            # The list may lag, and a rival may be about to get its own id.
            why = "The provider has this already. Looking for its job."
            transitions.requeue(job, health.backoff(job.failures), why)
        else:
            transitions.unconfirm(
                job, "The request did arrive, but its job could not be singled out."
            )

    claim.record(decide)


def _look_later(job: Job) -> None:
    job.doubts += 1
    transitions.resend(job, resends.wait(job))

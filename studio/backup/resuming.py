"""What becomes of the work that was under way when a backup was made."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.utils import timezone

from generations.lifecycle import locking, resends, summary, transitions
from generations.models import Batch, Job, JobState, RouteChoice, Status
from generations.models.generation import LIVE
from providers import routing
from providers.models import Credential
from providers.registry import ADAPTERS
from studio.backup.rows import UNSENT


@contextmanager
def quietly() -> Iterator[None]:
    """Log no warning for each job, which would bury their number. Enclose the commit in it."""
    level = summary.logger.level
    summary.logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        summary.logger.setLevel(level)


def end_leases() -> None:
    """Their workers are gone, so running and saving jobs are due at once."""
    leased = Job.objects.filter(due_at__isnull=False).exclude(lease="")
    leased.update(lease="", due_at=timezone.now())


def unconfirm_unsent(made_at: str) -> int:
    """The installation that made the backup may have sent these since, and paid.

    One that may already have arrived is resent under its key while that lasts. The rest may just
    as well have been cancelled since, so they wait for a person. Gives the number of those.
    """
    why = f"It was still to be sent in the backup of {made_at}, from which Studio was restored."
    ids = list(Job.objects.filter(state__in=UNSENT).values_list("pk", flat=True))
    unconfirmed = 0
    for pk in ids:
        with locking.changing(Job.objects.get(pk=pk)) as job:
            job.credential = job.credential or _first_in_line(job)
            # Only a job in doubt was bound to its key. Any other may have been refused since.
            job.maybe_sent_elsewhere = not job.doubts and _had_another_way(job)
            in_doubt = job.state == JobState.SENDING or job.doubts > 0
            # Any number of attempts may have followed, and none before the job was made.
            job.doubts = max(job.doubts, 2)
            job.first_sent_at = job.first_sent_at or job.created_at
            if in_doubt and resends.seconds_left(job) and not job.maybe_sent_elsewhere:
                transitions.note(job, f"{why} The same key is sent again.")
                transitions.resend(job, 0)
            else:
                transitions.unconfirm(job, why)
                unconfirmed += 1
    # Work that its provider turns away from now on may have been made by the next one already.
    RouteChoice.objects.filter(generation__status__in=(*LIVE, Status.UNCONFIRMED)).update(others=[])
    return unconfirmed


def stop_batches() -> int:
    """Rows that were still to be queued may have been paid for since, too."""
    return Batch.objects.filter(unqueued__gt=0, advanced_at__isnull=False).update(advanced_at=None)


def _had_another_way(job: Job) -> bool:
    """Another provider, another credential, or a new key after an upload expired."""
    choices = RouteChoice.objects.filter(generation=job.generation_id)
    routes = {each["model"] for choice in choices for each in choice.others} - {job.model.slug}
    credentials = Credential.objects.filter(offerings__model=job.model, sandbox=job.sandbox)
    uploads = ADAPTERS[job.provider].inputs_by == "upload" and job.generation.inputs.exists()
    return bool(routes) or credentials.count() > 1 or uploads


def _first_in_line(job: Job) -> Credential | None:
    """The credential most likely to have taken it, for an admin's job id or settlement."""
    of_provider = Credential.objects.filter(provider=job.provider, sandbox=job.sandbox)
    return routing.credentials_for(job.model, sandbox=job.sandbox).first() or of_provider.first()

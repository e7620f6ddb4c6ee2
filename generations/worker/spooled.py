"""Replies that wait in this machine's spool: finishing their jobs, and clearing them away."""

import logging
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from generations.lifecycle import locking, transitions
from generations.models import Job, JobState
from providers.contract import Report, Submission
from providers.database.encryption import WrongEncryptionKey
from providers.errors import ProviderError
from providers.http.spool import PARTIAL

logger = logging.getLogger(__name__)

UNREADABLE = ".unreadable"
# A reply that no job can use is kept this long, for an admin to look into.
KEPT = timedelta(days=30)
_PARTIAL_KEPT = timedelta(days=2)


def path_for(job: Job) -> Path:
    # A restored database uses ids again, but never with the same generation.
    return Path(settings.SPOOL_DIR) / f"{job.pk}-{job.generation.uid}"


def discard(job: Job) -> None:
    with suppress(OSError):
        path_for(job).unlink()


def set_aside(job: Job) -> str:
    """Keep a reply that could not be read, and give a sentence that says where."""
    path = path_for(job)
    try:
        kept = path.replace(path.with_name(path.name + UNREADABLE))
    except OSError:
        return ""
    return f" Its reply is kept for {KEPT.days} days, as spool/{kept.name} in the data folder."


def finish(job: Job) -> bool:
    """Act on the reply of a job whose worker never recorded it. False if there is none to use."""
    path = path_for(job)
    if not (job.credential and path.exists()):
        return False
    submission = Submission(job.model.remote_id, job.body, job.idempotency_key, spool=path)
    try:
        report = job.credential.adapter().read_spooled(submission)
    except WrongEncryptionKey:
        return False
    except (ProviderError, OSError) as error:
        logger.warning("Generation %s: its reply is unreadable: %s", job.generation.uid, error)
        if isinstance(error, ProviderError):
            set_aside(job)
        return False
    with locking.changing(job) as current:
        if not _is_unanswered(current):
            return True
        transitions.note(current, "The provider's reply was found on disk.")
        transitions.apply(current, report)
    discard_unless_needed(job, report)
    return True


def discard_unless_needed(job: Job, report: Report) -> None:
    """Call it once the report is recorded."""
    if not any(result.inline for result in report.results):
        discard(job)


def tend() -> None:
    """Every worker does this, since each machine has a spool of its own.

    A job whose machine was away has been made `unconfirmed` by another, and is finished here.
    """
    for path in Path(settings.SPOOL_DIR).glob("*"):
        with suppress(OSError):
            age = timedelta(seconds=time.time() - path.stat().st_mtime)
            job = _job_of(path)
            if job and _is_unanswered(job):
                finish(job)
            elif _is_spent(path, job, age):
                path.unlink()


def _job_of(path: Path) -> Job | None:
    number, _, uid = path.name.partition("-")
    if not number.isdecimal():
        return None
    jobs = Job.objects.select_related("generation", "model", "credential")
    return jobs.filter(pk=number, generation__uid=uid).first()


def _is_unanswered(job: Job) -> bool:
    if job.results or (job.remote_id and not job.attached):
        return False
    if job.state == JobState.SENDING:
        return job.due_at is not None and job.due_at <= timezone.now()
    settled = job.error_code in (transitions.CHARGED, transitions.NOT_CHARGED)
    return job.state == JobState.UNCONFIRMED or settled


def _is_spent(path: Path, job: Job | None, age: timedelta) -> bool:
    if job is None:
        return age > (_PARTIAL_KEPT if path.suffix == PARTIAL else KEPT)
    return job.state == JobState.SUCCEEDED or (job.state != JobState.SAVING and age > KEPT)

"""What a member is told about work in progress. Prefetch `jobs` when asking of many."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils import timezone

from generations.lifecycle.transitions import results_of
from generations.models import Generation, JobState, Status, Worker

# A worker that has been silent for this long is taken for dead.
SILENCE = timedelta(seconds=10)


@dataclass(frozen=True)
class Progress:
    label: str
    percent: int | None
    since: datetime
    # Why it is waiting, if something is in its way.
    note: str
    # The provider's own links, while Studio is having trouble copying them.
    links: list[str]


def of(generation: Generation) -> Progress:
    jobs = [job for job in generation.jobs.all() if not job.replaced]
    waiting = (JobState.QUEUED, JobState.RUNNING, JobState.SAVING)
    label = Status(generation.status).label
    if any(job.state == JobState.SENDING for job in jobs):
        # Some providers answer only when the work is done.
        label = Status.RUNNING.label
    if any(job.cancel_requested and job.state == JobState.RUNNING for job in jobs):
        label = "Cancelling"
    known = [100 if job.results else job.progress for job in jobs]
    measured = generation.status == Status.RUNNING and any(known)
    return Progress(
        label=label,
        percent=sum(percent or 0 for percent in known) // len(known) if measured else None,
        since=generation.started_at or generation.created_at,
        note=next((job.message for job in jobs if job.state in waiting and job.message), ""),
        links=[
            result.url
            for job in jobs
            if job.state == JobState.SAVING and job.failures
            for result in results_of(job)
            if result.url.startswith(("https://", "http://"))
        ],
    )


def worker_alive() -> bool:
    return Worker.objects.filter(seen_at__gt=timezone.now() - SILENCE).exists()

"""Claiming due jobs. A lease is a token on the row, and lapses at the row's `due_at`."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import F, QuerySet
from django.utils import timezone

from generations.models import Job, JobState, Step
from providers.database import writing

LENGTH = timedelta(seconds=15)
RENEW_SECONDS = 2


def due(step: Step, now: datetime) -> QuerySet[Job]:
    return Job.objects.filter(step=step, due_at__lte=now)


def take(candidates: QuerySet[Job], count: int, lease: str, **changes: object) -> list[Job]:
    """Lease the first of these jobs. The update repeats their conditions, so one worker wins."""
    ids = list(candidates.values_list("pk", flat=True)[:count])
    if not ids:
        return []
    with writing():
        candidates.filter(pk__in=ids).update(lease=lease, due_at=timezone.now() + LENGTH, **changes)
    taken = Job.objects.filter(pk__in=ids, lease=lease).select_related("generation", "model")
    return sorted(taken, key=lambda job: ids.index(job.pk))


def take_polls(credential_id: int, count: int, lease: str) -> list[Job]:
    jobs = due(Step.POLL, timezone.now()).filter(credential_id=credential_id)
    return take(jobs.order_by("due_at"), count, lease)


def take_saves(credential_id: int, count: int, lease: str) -> list[Job]:
    jobs = due(Step.SAVE, timezone.now()).filter(credential_id=credential_id)
    return take(jobs.order_by(F("expires_at").asc(nulls_last=True), "due_at"), count, lease)


def renew(jobs: Iterable[Job]) -> None:
    held = {job.pk: job.lease for job in jobs}
    if held:
        mine = Job.objects.filter(pk__in=held, lease__in=set(held.values()))
        # A row that is locked is being written by its step, and waiting for it could deadlock.
        free = mine.select_for_update(no_key=True, skip_locked=True).values_list("pk", flat=True)
        with writing():
            mine.filter(pk__in=list(free)).update(due_at=timezone.now() + LENGTH)


def put_off(job: Job, seconds: float, **changes: object) -> None:
    """End a lease with nothing that matters changed. A lapsed lease changes nothing."""
    due_at = timezone.now() + timedelta(seconds=seconds)
    with writing():
        Job.objects.filter(pk=job.pk, lease=job.lease).update(lease="", due_at=due_at, **changes)


def hand_back(prefix: str) -> bool:
    """Free a stopping cluster's jobs for others. False while it has a paid call in flight."""
    held = Job.objects.filter(due_at__gt=timezone.now(), lease__startswith=prefix)
    with writing():
        held.exclude(state=JobState.SENDING).update(lease="", due_at=timezone.now())
        return not held.exists()

"""Claiming due jobs. A lease is a token on the row, and lapses at the row's `due_at`."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import connection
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
        _unlocked(candidates.filter(pk__in=ids)).update(
            lease=lease, due_at=timezone.now() + LENGTH, **changes
        )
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
        with writing():
            _unlocked(mine).update(due_at=timezone.now() + LENGTH)


@dataclass(frozen=True)
class Wait:
    """The end of a lease with nothing changed that money or a result depends on."""

    lease: str
    seconds: float
    progress: int | None
    failures: int = 0
    message: str = ""


def postpone(waits: Iterable[tuple[int, Wait]]) -> None:
    """By job id, and in one transaction. A lease that has lapsed changes nothing."""
    alike = defaultdict(list)
    for job_id, wait in waits:
        alike[wait].append(job_id)
    if not alike:
        return
    with writing():
        for wait, ids in alike.items():
            _unlocked(Job.objects.filter(pk__in=ids, lease=wait.lease)).update(
                lease="",
                due_at=timezone.now() + timedelta(seconds=wait.seconds),
                progress=wait.progress,
                failures=wait.failures,
                message=wait.message,
            )


def release(prefix: str) -> bool:
    """Free a stopping cluster's jobs for others. False while it has a paid call in flight."""
    held = _held_by(prefix)
    with writing():
        _unlocked(held.exclude(state=JobState.SENDING)).update(lease="", due_at=timezone.now())
        return not held.exists()


def in_flight(prefix: str) -> QuerySet[Job]:
    """A cluster's paid calls whose answers are not recorded, even if their leases have lapsed."""
    return Job.objects.filter(state=JobState.SENDING, lease__startswith=prefix)


def expire(prefix: str) -> None:
    """Let a dead cluster's leases lapse now."""
    with writing():
        _unlocked(_held_by(prefix)).update(due_at=timezone.now())


def _held_by(prefix: str) -> QuerySet[Job]:
    return Job.objects.filter(due_at__gt=timezone.now(), lease__startswith=prefix)


def _unlocked(jobs: QuerySet[Job]) -> QuerySet[Job]:
    """Without the rows that someone is writing now, since waiting for several could deadlock."""
    if not connection.features.has_select_for_update_skip_locked:
        return jobs
    free = jobs.select_for_update(no_key=True, skip_locked=True).values_list("pk", flat=True)
    return jobs.filter(pk__in=list(free))

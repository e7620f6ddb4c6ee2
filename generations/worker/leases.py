"""Claiming due jobs. A lease is a token on the row, and lapses at the row's `due_at`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import connection
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from generations.models import Input, Job, JobState, Step
from providers.database import writing

LENGTH = timedelta(seconds=15)
RENEW_SECONDS = 2
# For a job that is polled from memory. Should its pump die, `free_polls` ends the lease sooner.
WATCH_LENGTH = timedelta(seconds=60)
_IDS_AT_ONCE = 400


def due(step: Step, now: datetime) -> QuerySet[Job]:
    return Job.objects.filter(step=step, due_at__lte=now)


def any_due() -> bool:
    """An idle worker's commonest question. Building it as a query would cost more than asking."""
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM generations_job WHERE due_at <= %s LIMIT 1", [now])
        return cursor.fetchone() is not None


def take(candidates: QuerySet[Job], count: int, lease: str, **changes: object) -> list[Job]:
    """Lease the first of these jobs. They are read under a lock, so one worker wins."""
    if count <= 0:
        return []
    first = candidates.filter(pk__in=candidates.values("pk")[:count])
    same_generation = Job.objects.filter(generation=OuterRef("generation"))
    rows = first.select_related("generation", "model", "author").annotate(
        has_inputs=Exists(Input.objects.filter(generation=OuterRef("generation"))),
        has_siblings=Exists(same_generation.exclude(pk=OuterRef("pk"))),
    )
    with writing(savepoint=False):
        jobs: list[Job] = list(rows.select_for_update(of=["self"], no_key=True, skip_locked=True))
        changes |= {"lease": lease, "due_at": timezone.now() + LENGTH}
        Job.objects.filter(pk__in=[job.pk for job in jobs]).update(**changes)
    # Shared, so that each model's description is parsed once.
    models = {job.model_id: job.model for job in jobs}
    for job in jobs:
        job.model = models[job.model_id]
        for name, value in changes.items():
            setattr(job, name, value)
    return jobs


def take_polls(credential_id: int, count: int, lease: str) -> list[Job]:
    jobs = due(Step.POLL, timezone.now()).filter(credential_id=credential_id)
    return take(jobs.order_by("due_at"), count, lease)


def take_saves(credential_id: int, count: int, lease: str) -> list[Job]:
    jobs = due(Step.SAVE, timezone.now()).filter(credential_id=credential_id)
    return take(jobs.order_by(F("expires_at").asc(nulls_last=True), "due_at"), count, lease)


def renew(jobs: Iterable[Job]) -> None:
    update_held(list(jobs), due_at=timezone.now() + LENGTH)


def extend(jobs: Sequence[Job], length: timedelta) -> list[Job]:
    """Renew these leases, and give the jobs whose leases have gone to someone else."""
    until = timezone.now() + length
    stored: dict[int, datetime | None]
    if update_held(jobs, due_at=until) == len(jobs):
        stored = dict.fromkeys((job.pk for job in jobs), until)
    else:
        stored = {pk: at for rows in _held(jobs) for pk, at in rows.values_list("pk", "due_at")}
    for job in jobs:
        job.due_at = stored.get(job.pk)
    return [job for job in jobs if job.pk not in stored]


def update_held(jobs: Sequence[Job], **changes: object) -> int:
    """Change those of the jobs whose leases still stand, and say how many they were."""
    if not jobs:
        return 0
    with writing(savepoint=False):
        return sum(_unlocked(rows).update(**changes) for rows in _held(jobs))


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


def free_polls(prefix: str) -> None:
    """Those of a silent pump. Should it be alive after all, a second poll does no harm."""
    with writing():
        _unlocked(_held_by(prefix).filter(step=Step.POLL)).update(lease="", due_at=timezone.now())


def _held(jobs: Sequence[Job]) -> Iterator[QuerySet[Job]]:
    for start in range(0, len(jobs), _IDS_AT_ONCE):
        held = {job.pk: job.lease for job in jobs[start : start + _IDS_AT_ONCE]}
        yield Job.objects.filter(pk__in=held, lease__in=set(held.values()))


def _held_by(prefix: str) -> QuerySet[Job]:
    return Job.objects.filter(due_at__gt=timezone.now(), lease__startswith=prefix)


def _unlocked(jobs: QuerySet[Job]) -> QuerySet[Job]:
    """Without the rows that someone is writing now, since waiting for several could deadlock."""
    if not connection.features.has_select_for_update_skip_locked:
        return jobs
    free = jobs.select_for_update(no_key=True, skip_locked=True).values_list("pk", flat=True)
    return jobs.filter(pk__in=list(free))

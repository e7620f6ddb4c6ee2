"""The lock under which a generation's jobs change, and all that is stored along with a change."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection
from django.utils import timezone

from generations import wakeups
from generations.lifecycle import events, moves, route_choices, summary
from generations.models import Generation, Job, Status
from providers.database import writing


@contextmanager
def changing(job: Job) -> Iterator[Job]:
    """The job as it is stored now, under its generation's lock."""
    with changing_all(job.generation_id) as jobs:
        yield next(current for current in jobs if current.pk == job.pk)


@contextmanager
def changing_along(job: Job) -> Iterator[Job]:
    """As `changing`, inside a transaction that is to fail if this does."""
    with changing_all(job.generation_id, savepoint=False) as jobs:
        yield next(current for current in jobs if current.pk == job.pk)


@contextmanager
def changing_all(generation_id: int, *, savepoint: bool = True) -> Iterator[list[Job]]:
    """A generation's jobs, locked. Append any job that is added meanwhile."""
    with writing(savepoint=savepoint):
        generation, jobs = _locked(generation_id)
        loaded = [(row, vars(row).copy()) for row in (*jobs, generation)]
        status = generation.status
        yield jobs
        moves.consider(generation, jobs)
        summary.refresh(generation, jobs)
        now = timezone.now()
        if any(job.due_at and job.due_at <= now and not job.lease for job in jobs):
            wakeups.send("work")
        wakeups.send("news")
        for row, before in loaded:
            names = (field.attname for field in row._meta.fields)
            row.save(update_fields=[name for name in names if getattr(row, name) != before[name]])
        if generation.status != status and not generation.live:
            events.announce([generation.uid], generation.status)
            if generation.asked and generation.status == Status.SUCCEEDED:
                route_choices.close(generation)


def _locked(generation_id: int) -> tuple[Generation, list[Job]]:
    if not connection.features.has_select_for_update:
        # SQLite's one writer holds every lock already.
        rows = Job.objects.filter(generation=generation_id).select_related("generation")
        if jobs := list(rows.order_by("id")):
            for job in jobs:
                job.generation = jobs[0].generation
            return jobs[0].generation, jobs
    generation = Generation.objects.select_for_update(no_key=True).get(pk=generation_id)
    return generation, list(generation.jobs.select_for_update(no_key=True).order_by("id"))

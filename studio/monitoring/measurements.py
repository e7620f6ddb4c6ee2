"""Each reading goes through an index to the work in hand, so a long history costs nothing."""

import math

from django.db.models import Count, Max, Min
from django.utils import timezone

from generations.lifecycle.progress import SILENCE
from generations.models import Job, JobState, Worker
from generations.models.job import AT_WORK

_OPEN = (*AT_WORK, JobState.UNCONFIRMED)


def open_jobs() -> dict[str, int]:
    """The number of jobs in each state that is not an end."""
    counts = Job.objects.filter(state__in=_OPEN).values_list("state").annotate(n=Count("*"))
    return dict.fromkeys(map(str, _OPEN), 0) | dict(counts)


def oldest_queued_seconds() -> float:
    return _longest_wait(JobState.QUEUED, since="created_at")


def oldest_unsaved_seconds() -> float:
    return _longest_wait(JobState.SAVING, since="watched_from")


def workers_alive() -> int:
    return Worker.objects.filter(seen_at__gt=timezone.now() - SILENCE).count()


def heartbeat_seconds() -> float:
    """Since any worker was last heard from. Infinite with none, so that an alert still fires."""
    latest = Worker.objects.aggregate(at=Max("seen_at"))["at"]
    return max((timezone.now() - latest).total_seconds(), 0.0) if latest else math.inf


def _longest_wait(state: JobState, since: str) -> float:
    oldest = Job.objects.filter(state=state).aggregate(at=Min(since))["at"]
    return max((timezone.now() - oldest).total_seconds(), 0.0) if oldest else 0.0

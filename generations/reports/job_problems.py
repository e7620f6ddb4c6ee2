"""The ways in which a job can need an admin."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from generations.lifecycle.transitions import RESULT_LOST
from generations.models import Job, JobState

# Nothing settles a lost result, so it stops asking for attention after this long.
LOST_FOR = timedelta(days=7)


@dataclass(frozen=True)
class JobProblem:
    label: str
    advice: str
    condition: Callable[[], Q]
    mailed: bool = False

    def jobs(self) -> QuerySet[Job]:
        return Job.objects.filter(self.condition())


TROUBLES = {
    "unconfirmed": JobProblem(
        "Unconfirmed",
        "The provider may have charged. Look in its records, then attach the job id or settle it.",
        lambda: Q(state=JobState.UNCONFIRMED),
        mailed=True,
    ),
    "possible": JobProblem(
        "Possibly charged",
        "No result came and no refund was shown. It counts as spent until it is settled.",
        lambda: Q(possibly_charged=True),
    ),
    "lost": JobProblem(
        "Result lost",
        "The provider's link died before Studio could copy it. Checking again is free.",
        lambda: Q(error_code=RESULT_LOST, ended_at__gte=timezone.now() - LOST_FOR),
        mailed=True,
    ),
    "saving": JobProblem(
        "Trouble saving",
        "Studio keeps trying until the link expires. Check the disk or the storage service.",
        lambda: Q(state=JobState.SAVING, failures__gt=0),
    ),
}

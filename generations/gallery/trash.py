"""Deleting: into the trash, back out of it, and for good. The ledger is never touched."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.assets import store
from generations.lifecycle import creation
from generations.models import Asset, Basis, Blob, Generation, Input, Job, JobState
from generations.models.generation import LIVE
from generations.models.job import AT_WORK
from providers.database import writing

_BATCH = 100
# A provider that reports its cost late may show its quote as final for a little while.
_COST_SETTLES = timedelta(minutes=3)
# Any `source_url` keeps a file from counting as an upload, which its users' colleagues may see.
_NO_SOURCE = "about:blank"


class Emptied(NamedTuple):
    deleted: int
    kept: int


def put(generations: Sequence[Generation]) -> int:
    """Gives how many went in. Work in progress stays out: it would go on costing, unseen."""
    with writing():
        return _rows(generations).exclude(status__in=LIVE).update(trashed_at=timezone.now())


def restore(generations: Sequence[Generation]) -> int:
    with writing():
        return _rows(generations).update(trashed_at=None)


def unsettled() -> Exists:
    """A result or a charge may still come, and its job is the only record of where to look."""
    doubt = Q(state__in=[*AT_WORK, JobState.UNCONFIRMED]) | Q(possibly_charged=True)
    unsure = Q(generation__cost_basis__in=[Basis.ESTIMATE, Basis.FALLBACK])
    just_ended = Q(ended_at__gt=timezone.now() - _COST_SETTLES)
    cost_to_come = Q(unsure | just_ended, state=JobState.SUCCEEDED, due_at__isnull=False)
    return Exists(Job.objects.filter(doubt | cost_to_come, generation=OuterRef("pk")))


def empty(member: Member) -> Emptied:
    """Delete for good what this member sees in the trash, and free the files that go with it."""
    trashed = access.generations(member, trash=True)
    ids = list(trashed.order_by("-pk").values_list("pk", flat=True))
    deleted = 0
    for start in range(0, len(ids), _BATCH):
        with writing():
            batch = trashed.filter(pk__in=ids[start : start + _BATCH]).order_by("pk")
            # Locked before its jobs are read: the worker takes the same lock to reopen one.
            locked = list(batch.select_for_update().values_list("pk", flat=True))
            settled = Generation.objects.filter(~unsettled(), pk__in=locked)
            doomed = list(settled.values_list("pk", flat=True))
            blobs = _delete(doomed)
        store.free(blobs)
        deleted += len(doomed)
    return Emptied(deleted, trashed.count())


def _rows(generations: Sequence[Generation]) -> QuerySet[Generation]:
    return Generation.objects.filter(pk__in=[generation.pk for generation in generations])


def _delete(ids: list[int]) -> set[str]:
    """Gives the files that may now be unused."""
    inputs = Input.objects.filter(generation__in=ids)
    outputs = Asset.objects.filter(generation__in=ids)
    involved = [*inputs.values_list("asset", flat=True), *outputs.values_list("pk", flat=True)]
    blobs = set(Blob.objects.filter(sent_by__generation__in=ids).values_list("pk", flat=True))
    # An output that other work uses lives on, as hidden as it was in the trash.
    outputs.filter(source_url="").update(source_url=_NO_SOURCE)
    creation.remember_keys(ids)
    Generation.objects.filter(pk__in=ids).delete()
    used = Exists(Input.objects.filter(asset=OuterRef("pk")))
    unused = Asset.objects.filter(~used, pk__in=involved, generation__isnull=True)
    blobs.update(unused.values_list("blob", flat=True))
    unused.delete()
    return blobs

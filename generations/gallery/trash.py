"""Deleting: into the trash, back out of it, and for good. The ledger is never touched."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.assets import store
from generations.lifecycle import creation, targets
from generations.lifecycle.targets import Target
from generations.models import (
    Asset,
    Basis,
    Blob,
    BoardItem,
    Comment,
    Favourite,
    Generation,
    Input,
    Job,
    JobState,
    PublicLink,
    Review,
    Tag,
)
from generations.models.generation import IN_TRASH
from generations.models.job import AT_WORK
from generations.money import set_totals
from providers.database import writing

# A provider that reports its cost late may show its quote as final for a little while.
_COST_SETTLES = timedelta(minutes=3)
# Any `source_url` keeps a file from counting as an upload, which its users' colleagues may see.
_NO_SOURCE = "about:blank"


class Emptied(NamedTuple):
    # A whole generation counts as one, and so does each output of a generation that stays.
    deleted: int
    kept: int


def put(generations: Sequence[Target]) -> int:
    """Gives how many went in. Work in progress stays out: it would go on costing, unseen.

    A generation follows the last of its outputs.
    """
    return sum(map(_put, targets.in_chunks(generations)))


def _put(generations: Sequence[Target]) -> int:
    now = timezone.now()
    with writing():
        ended = [pk for pk, each in targets.lock(generations).items() if not each.live]
        whole, outputs = targets.split(generations)
        rows = Generation.objects.filter(pk__in=ended)
        moved = rows.filter(pk__in=targets.generation_ids(whole)).update(trashed_at=now)
        chosen = Asset.objects.filter(pk__in=[output.pk for output in outputs])
        moved += chosen.filter(generation__in=ended, trashed_at=None).update(trashed_at=now)
        touched = targets.generation_ids(outputs)
        left = Asset.objects.filter(generation=OuterRef("pk"), trashed_at=None)
        rows.filter(~Exists(left), pk__in=touched, trashed_at=None).update(trashed_at=now)
        _sum_up(touched)
    return moved


def restore(generations: Sequence[Target]) -> int:
    """An output comes back without the others, and a generation with those that went with it."""
    return sum(map(_restore, targets.in_chunks(generations)))


def _restore(generations: Sequence[Target]) -> int:
    with writing():
        current = targets.lock(generations)
        whole, outputs = targets.split(generations)
        kept = Asset.objects.filter(trashed_at=None)
        # An output brings its generation back, which must not bring the rest.
        followers = [pk for pk in targets.generation_ids(outputs) if pk in current]
        followers = [pk for pk in followers if current[pk].trashed_at]
        kept.filter(generation__in=followers).update(trashed_at=timezone.now())
        went_together = set(kept.filter(generation__in=whole).values_list("generation", flat=True))
        one_by_one = [generation for generation in whole if generation.pk not in went_together]
        Asset.objects.filter(generation__in=one_by_one).update(trashed_at=None)
        chosen = Asset.objects.filter(pk__in=[output.pk for output in outputs])
        restored = chosen.filter(generation__in=current).update(trashed_at=None)
        Generation.objects.filter(pk__in=current).update(trashed_at=None)
        _sum_up(list(current))
    return restored + sum(generation.pk in current for generation in whole)


def unsettled() -> Exists:
    """A result or a charge may still come, and its job is the only record of where to look."""
    doubt = Q(state__in=[*AT_WORK, JobState.UNCONFIRMED]) | Q(possibly_charged=True)
    unsure = Q(generation__cost_basis__in=[Basis.ESTIMATE, Basis.FALLBACK])
    just_ended = Q(ended_at__gt=timezone.now() - _COST_SETTLES)
    cost_to_come = Q(unsure | just_ended, state=JobState.SUCCEEDED, due_at__isnull=False)
    return Exists(Job.objects.filter(doubt | cost_to_come, generation=OuterRef("pk")))


def empty(member: Member, *, before: datetime | None = None) -> Emptied:
    """Delete for good what this member sees in the trash, and free the files that go with it.

    What arrived after `before` stays, since they have not seen it there.
    """
    trashed = access.with_trash(member)
    in_time = Q(trashed_at__lte=before) if before else Q(trashed_at__isnull=False)
    whole = trashed.filter(in_time).order_by("-pk").only("pk")
    single = Asset.objects.filter(in_time, generation__in=trashed.exclude(in_time))
    return delete_for_good([*whole, *single.only("generation")])


def delete_for_good(chosen: Sequence[Target]) -> Emptied:
    """What is in the trash of these. A generation goes with the last of its outputs."""
    done = list(map(_delete_for_good, targets.in_chunks(chosen)))
    return Emptied(sum(each.deleted for each in done), sum(each.kept for each in done))


def _delete_for_good(chosen: Sequence[Target]) -> Emptied:
    whole, outputs = targets.split(chosen)
    ids = targets.generation_ids(chosen)
    with writing():
        # Locked before its jobs are read: the worker takes the same lock to reopen one.
        rows = Generation.objects.filter(IN_TRASH, pk__in=ids).order_by("pk")
        locked = list(rows.select_for_update().values_list("pk", flat=True))
        settled = Generation.objects.filter(~unsettled(), pk__in=locked)
        in_trash = dict(settled.values_list("pk", "trashed_at"))
        named = Q(generation__in=whole) | Q(pk__in=[output.pk for output in outputs])
        others = Asset.objects.filter(~named, generation__in=in_trash)
        staying = set(others.values_list("generation", flat=True))
        doomed = [pk for pk, trashed_at in in_trash.items() if trashed_at and pk not in staying]
        thinned = [pk for pk in in_trash if pk not in doomed]
        deleted = Q(trashed_at__isnull=False) | Q(generation__trashed_at__isnull=False)
        single = list(Asset.objects.filter(named, deleted, generation__in=thinned))
        blobs = _delete(doomed) | _delete_outputs(single)
        _sum_up(thinned)
    store.free(blobs)
    return Emptied(len(doomed) + len(single), len(locked) - len(in_trash))


def _sum_up(ids: Sequence[int]) -> None:
    """Bring what generations hold about their outputs up to date."""
    outputs = Asset.objects.filter(generation=OuterRef("pk"))
    first_kept = Subquery(outputs.filter(trashed_at=None).values("pk")[:1])
    Generation.objects.filter(pk__in=ids).update(
        cover=Coalesce(first_kept, Subquery(outputs.values("pk")[:1])),
        output_trashed_at=Subquery(outputs.exclude(trashed_at=None).values("trashed_at")[:1]),
    )


def _delete(ids: list[int]) -> set[str]:
    """Gives the files that may now be unused."""
    inputs = Input.objects.filter(generation__in=ids)
    outputs = Asset.objects.filter(generation__in=ids)
    involved = [*inputs.values_list("asset", flat=True), *outputs.values_list("pk", flat=True)]
    blobs = set(Blob.objects.filter(sent_by__generation__in=ids).values_list("pk", flat=True))
    # An output that other work uses lives on, as hidden as it was in the trash.
    outputs.filter(source_url="").update(source_url=_NO_SOURCE)
    for table in (PublicLink, Comment, Review, Tag):
        table.objects.filter(output__in=outputs).delete()
    creation.remember_keys(ids)
    set_totals.keep_costs(ids)
    Generation.objects.filter(pk__in=ids).delete()
    return blobs | _delete_unused(involved)


def _delete_outputs(found: list[Asset]) -> set[str]:
    """Those of generations that stay. One that other work uses lives on, as in `_delete`."""
    jobs = Job.objects.only("deleted_outputs").in_bulk({o.job_id for o in found if o.job_id})
    for output in found:
        if output.job_id:
            job = jobs[output.job_id]
            job.deleted_outputs = {**(job.deleted_outputs or {}), str(output.position): output.seed}
    Job.objects.bulk_update(jobs.values(), ["deleted_outputs"])
    ids = [output.pk for output in found]
    for table in (Favourite, BoardItem, PublicLink, Comment, Review, Tag):
        table.objects.filter(output__in=ids).delete()
    outputs = Asset.objects.filter(pk__in=ids)
    outputs.filter(source_url="").update(source_url=_NO_SOURCE)
    outputs.update(generation=None, job=None)
    return _delete_unused(ids)


def _delete_unused(ids: list[int]) -> set[str]:
    used = Exists(Input.objects.filter(asset=OuterRef("pk")))
    unused = Asset.objects.filter(~used, pk__in=ids, generation=None, element_files=None)
    blobs = set(unused.values_list("blob", flat=True))
    unused.delete()
    return blobs

"""Finds the work that has already left a batch or comparison, so that their totals count it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Exists, Min, OuterRef, Subquery

# A set's column and id, its author, and a time during which it held the ledger's lock.
Window = tuple[str, int, int, datetime, datetime]


def find_former_parts(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    Part = apps.get_model("generations", "FormerPart")
    parts, windows = {}, []
    contenders = apps.get_model("generations", "Contender").objects
    for contender in contenders.select_related("comparison", "generation").iterator():
        comparison, work = contender.comparison, contender.generation
        # A comparison is stored after its work, so anything later is a retry of its parent.
        while work.created_at > comparison.created_at and work.parent:
            work = work.parent
            parts[work.uid] = Part(generation_uid=work.uid, comparison=comparison)
        times = work.created_at, comparison.created_at
        windows.append(("comparison_id", comparison.pk, comparison.author_id, *times))
    if deleted := _deleted(apps):
        ordered_at = [at for at, _, _ in deleted]
        for column, pk, author, start, end in {*windows, *_batch_windows(apps)}:
            within = deleted[bisect_left(ordered_at, start) : bisect_right(ordered_at, end)]
            for uid in (uid for _, member, uid in within if member == author):
                # Nothing says any more whether it was private.
                parts[uid] = Part(generation_uid=uid, private=True, **{column: pk})
    Part.objects.bulk_create(parts.values(), batch_size=500, ignore_conflicts=True)


def _holds(apps: Apps) -> Any:
    return apps.get_model("generations", "LedgerEntry").objects.filter(kind="hold")


def _deleted(apps: Apps) -> list[tuple[datetime, int, str]]:
    """Work that is gone, by the time of its first hold."""
    work = apps.get_model("generations", "Generation").objects
    gone = _holds(apps).filter(~Exists(work.filter(uid=OuterRef("generation_uid"))))
    firsts = gone.values_list("member", "generation_uid").annotate(at=Min("created_at"))
    return sorted((at, member, uid) for member, uid, at in firsts)


def _batch_windows(apps: Apps) -> Iterator[Window]:
    own = apps.get_model("generations", "LedgerEntry").objects.filter(
        generation_uid=OuterRef("generation__uid")
    )
    held_at = Subquery(own.order_by("id").values("created_at")[:1])
    items = apps.get_model("generations", "BatchItem").objects
    rows = items.values_list("batch", "generation__author", "generation__created_at", held_at)
    return (("batch_id", *row) for row in rows.iterator() if row[3])


class Migration(migrations.Migration):
    dependencies = [("generations", "0023_former_parts")]

    operations = [migrations.RunPython(find_former_parts, migrations.RunPython.noop)]

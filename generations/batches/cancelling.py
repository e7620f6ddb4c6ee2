"""Cancelling what is left of a batch."""

from contextlib import suppress

from django.db.models import QuerySet

from generations.batches import chunking
from generations.lifecycle import actions
from generations.models import Batch, Generation
from generations.models.generation import LIVE
from generations.models.job import AT_WORK
from providers.database import writing


def cancel_rest(batch: Batch) -> tuple[int, int]:
    """How many were cancelled for certain, and how many are past stopping. See `stopping` too."""
    with writing():
        dropped = Batch.objects.select_for_update().get(pk=batch.pk).unqueued
        Batch.objects.filter(pk=batch.pk).update(unqueued=0)
    live, stopped = _live(batch).order_by("id"), 0
    for ids in chunking.in_chunks(list(live.values_list("pk", flat=True))):
        stopped += actions.cancel_unsent(ids)
    for generation in live:
        with suppress(actions.NotPossible):
            actions.cancel(generation)
            stopped += not generation.live
    return dropped + stopped, _live(batch).exclude(pk__in=stopping(batch)).count()


def stopping(batch: Batch) -> QuerySet[Generation]:
    """Those that their provider is being asked to stop. It may finish them all the same."""
    return _live(batch).filter(jobs__cancel_requested=True, jobs__state__in=AT_WORK).distinct()


def _live(batch: Batch) -> QuerySet[Generation]:
    return Generation.objects.filter(batch_item__batch=batch, status__in=LIVE)

"""Cancelling what is left of a batch."""

from generations.batches import chunking
from generations.lifecycle import actions
from generations.models import Batch, Generation
from generations.models.generation import LIVE
from providers.database import writing


def cancel_rest(batch: Batch) -> tuple[int, int]:
    """How many were cancelled or asked to stop, and how many are past stopping."""
    with writing():
        dropped = Batch.objects.select_for_update().get(pk=batch.pk).unqueued
        Batch.objects.filter(pk=batch.pk).update(unqueued=0)
    live = Generation.objects.filter(batch_item__batch=batch, status__in=LIVE).order_by("id")
    stopped = unstoppable = 0
    for ids in chunking.in_chunks(list(live.values_list("pk", flat=True))):
        stopped += actions.cancel_unsent(ids)
    for generation in live:
        try:
            actions.cancel(generation)
        except actions.NotPossible:
            unstoppable += 1
        else:
            stopped += 1
    return dropped + stopped, unstoppable

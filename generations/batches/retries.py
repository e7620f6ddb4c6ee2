"""Trying failed work again, and giving each retry the place of the work that it repeats."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.dispatch import receiver

from generations.batches import pacing, query
from generations.comparisons.totals import Total
from generations.composer.catalogue import Catalogue
from generations.lifecycle import actions, creation, transitions
from generations.lifecycle.validation import Request
from generations.models import Batch, BatchItem, Contender, Generation, Input, Job, Status
from providers.database import writing


@dataclass(frozen=True)
class Offer:
    ids: list[int]
    total: Total
    # When the last of them failed. A form carries it, so that it never retries a later failure.
    until: datetime


def offer(batch: Batch, catalogue: Catalogue, until: datetime | None = None) -> Offer | None:
    failed = _failed(batch).filter(model__slug__in=catalogue.entries)
    if until:
        failed = failed.filter(finished_at__lte=until)
    rows = list(failed.values_list("pk", "model__slug", "options", "finished_at"))
    if not rows:
        return None
    requests = ((catalogue.entries[slug].model, options) for _, slug, options, _ in rows)
    last = max(row[3] for row in rows if row[3])
    return Offer([row[0] for row in rows], Total(catalogue.policy, requests), last)


def retry(batch: Batch, shown: Offer, *, agreed: str) -> int:
    """Make each anew for the batch's author, and say how many that was.

    Raises NotPossible, InvalidRequest, BudgetExceeded or MayNotSpend.
    """
    if not shown.total.is_within(agreed):
        raise actions.NotPossible("Nothing was retried, because the price has risen. Check it.")
    shown.total.check_budgets(batch.author)
    count = 0
    for ids in pacing.in_turns(shown.ids):
        failed = _failed(batch).filter(pk__in=ids)
        requests = _again(failed)
        with writing():
            # Under the batch's lock, a second click finds that these have been replaced.
            Batch.objects.select_for_update().get(pk=batch.pk)
            due = [requests[pk] for pk in failed.values_list("pk", flat=True) if pk in requests]
            count += len(creation.create_many(batch.author, due)) if due else 0
    return count


def _again(failed: QuerySet[Generation]) -> dict[int, Request]:
    """A batch gives a model the same files in every row, so they are read once."""
    by_model: dict[int, Request] = {}
    requests = {}
    for old in failed:
        if old.model_id not in by_model:
            by_model[old.model_id] = actions.as_request(old)
        requests[old.pk] = replace(
            by_model[old.model_id],
            prompt=old.prompt,
            options=old.options,
            private=old.private,
            parent=old,
        )
    return requests


def _failed(batch: Batch) -> QuerySet[Generation]:
    """Without work that may yet be had for nothing, or that has a paid result already."""
    free = (transitions.TIMED_OUT, transitions.RESULT_LOST)
    checkable = Job.objects.filter(generation=OuterRef("pk"), error_code__in=free)
    return Generation.objects.filter(
        ~Exists(checkable),
        query.has_status(Status.FAILED),
        batch_item__batch=batch,
        batch_item__replaced=False,
        output_count=0,
        trashed_at__isnull=True,
    ).order_by("batch_item__position")


@receiver(creation.created)
def _take_places(generations: list[Generation], **_: Any) -> None:
    """A retry stands in its batch or comparison, whether it came from there or from a card."""
    retries = {each.parent_id: each for each in generations if _repeats_its_parent(each)}
    if not retries:
        return
    files: dict[int | None, list[tuple[str, int]]] = defaultdict(list)
    inputs = Input.objects.filter(generation__in=[*retries, *(r.pk for r in retries.values())])
    for generation, key, asset in inputs.values_list("generation", "key", "asset"):
        files[generation].append((key, asset))
    retries = {old: new for old, new in retries.items() if files[old] == files[new.pk]}
    items = BatchItem.objects.filter(generation__in=retries, replaced=False)
    successors = [
        BatchItem(batch_id=i.batch_id, position=i.position, generation=retries[i.generation_id])
        for i in items
    ]
    items.update(replaced=True)
    BatchItem.objects.bulk_create(successors)
    for contender in Contender.objects.filter(generation__in=retries):
        contender.generation = retries[contender.generation_id]
        contender.save(update_fields=["generation"])


def _repeats_its_parent(new: Generation) -> bool:
    old = new.parent
    if old is None or old.status not in (Status.FAILED, Status.CANCELLED) or old.output_count:
        return False
    # An admin's private retry would be hidden from the batch's own author.
    in_sight = new.author_id == old.author_id or (new.author.is_admin and not new.private)
    return in_sight and (new.model_id, new.prompt, new.options) == (
        old.model_id,
        old.prompt,
        old.options,
    )

"""Starting a batch from its preview."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils import timezone

from generations.batches import chunking
from generations.batches.previews import PricedPlan, PricedRow
from generations.lifecycle import creation, limits
from generations.lifecycle.actions import NotPossible
from generations.lifecycle.validation import InvalidRequest
from generations.models import Batch, BatchItem
from generations.money.budgets import BudgetExceeded
from generations.money.quotes import PriceRose
from providers.database import bulk, writing

_PRICE_ROSE = "Nothing was started, because the price has risen. Check the new total."
# How many rows would fill a transaction, whatever their prompts. One takes longer to store when it
# has new options to price, elements' files or a choice of routes.
_PLAIN_ROWS, _OTHER_ROWS = 1500, 200


class Interrupted(Exception):
    """Some rows were queued and the rest were refused. The batch offers them again."""

    def __init__(self, batch: Batch, reason: str) -> None:
        super().__init__(reason)
        self.batch = batch


def start(
    appraisal: PricedPlan,
    *,
    first: str,
    stamp: str,
    agreed: str,
    skip: bool,
    key: creation.Key = "",
) -> Batch:
    """Queue the rows, if they and their price are as the member saw them.

    `first`, `stamp` and `agreed` come from the appraisal that was shown. Raises Interrupted; or,
    with nothing queued, NotPossible, InvalidRequest, BudgetExceeded, KeyReused or MayNotSpend.
    """
    member, batch = appraisal.preview.author, appraisal.batch
    if batch and (not batch.unqueued or first != str(batch.next_row)):
        return batch
    if not member.can_spend:
        raise creation.MayNotSpend
    if not appraisal.ready:
        raise NotPossible("Every row has an error, so there is nothing to start.")
    if stamp != appraisal.stamp:
        raise NotPossible(
            "Nothing was started, because an element or a model has changed. Check the rows again."
        )
    if not appraisal.total.is_within(agreed):
        raise NotPossible(_PRICE_ROSE)
    if appraisal.faulty and not skip:
        raise NotPossible("Correct the rows with errors, or tick the box to skip them.")
    try:
        appraisal.total.check_budgets(member, limits.project_named(appraisal.plan.project))
    except BudgetExceeded:
        # What has used the budget up may be this very form, sent twice.
        if twin := Batch.objects.filter(uid=appraisal.preview.uid, next_row__gt=appraisal.first):
            return twin[0]
        raise
    return _queue(appraisal, key)


@bulk.collector_paused()
def _queue(appraisal: PricedPlan, key: creation.Key) -> Batch:
    next_row, unqueued = appraisal.first, len(appraisal.ready)
    batches = Batch.objects.filter(uid=appraisal.preview.uid)
    for rows in _chunks(appraisal.ready):
        unqueued -= len(rows)
        try:
            if not _queue_chunk(appraisal, rows, next_row, unqueued, key):
                break
        except (BudgetExceeded, InvalidRequest, PriceRose) as error:
            # Its own message has the figures of these rows alone.
            rose = isinstance(error, PriceRose)
            if next_row == appraisal.first:
                if rose:
                    raise NotPossible(_PRICE_ROSE) from error
                raise
            with writing():
                batches.update(advanced_at=None)
            reason = "The price rose meanwhile." if rose else str(error)
            raise Interrupted(batches.get(), reason) from error
        # The first rows carry the key for all.
        next_row, key = rows[-1].position + 1, ""
    return batches.get()


def _chunks(rows: Sequence[PricedRow]) -> Iterator[Sequence[PricedRow]]:
    seen: set[tuple[str, str]] = set()

    def length(row: PricedRow) -> int:
        kind = row.planned.model, repr(row.planned.options)
        plain = kind in seen and not (row.sent or (row.model and row.model.routes))
        seen.add(kind)
        share = chunking.CHARACTERS // (_PLAIN_ROWS if plain else _OTHER_ROWS)
        return len(row.sent or row.planned.prompt) + share

    return chunking.by_length(rows, length)


def _queue_chunk(
    appraisal: PricedPlan,
    rows: Sequence[PricedRow],
    next_row: int,
    unqueued: int,
    key: creation.Key,
) -> bool:
    """False if the same form, sent twice, is ahead of this one, or the rest was cancelled."""
    preview = appraisal.preview
    requests = [appraisal.plan.request(row.planned) for row in rows]
    checked = creation.check(preview.author, requests)
    agreed = sum((row.quote.agreed_usd for row in rows if row.quote), Decimal())
    new = {"author": preview.author, "file_name": preview.form["file_name"], "unqueued": len(rows)}
    with writing():
        batch, _ = Batch.objects.get_or_create(uid=preview.uid, defaults=new)
        if not Batch.objects.filter(pk=batch.pk, next_row=next_row, unqueued__gt=0).update(
            next_row=rows[-1].position + 1, unqueued=unqueued, advanced_at=timezone.now()
        ):
            return False
        generations = creation.create_many(
            preview.author, requests, idempotency_key=key, agreed_usd=agreed, checked=checked
        )
        pattern = BatchItem(batch=batch)
        items = [
            bulk.like(
                pattern,
                generation_id=generation.pk,
                position=row.position,
                line=row.planned.line,
                file_name=row.planned.file_name,
            )
            for generation, row in zip(generations, rows, strict=True)
        ]
        bulk.insert(items)
    return True

"""Trying a batch's failed work again. `lifecycle.replacements` puts each retry in its row."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal

from django.db.models import Prefetch, QuerySet, prefetch_related_objects

from generations.batches import chunking, query
from generations.lifecycle import actions, creation, limits, missing_copies, retries
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Checked, Request
from generations.models import Batch, Generation, Job, Status
from generations.money.quote_totals import Total
from generations.money.quotes import PriceRose, Quote
from providers.database import writing


@dataclass(frozen=True)
class RetryOffer:
    ids: list[int]
    total: Total
    # When the last of them failed. A form carries it, so that it never retries a later failure.
    until: datetime
    usd_by_id: dict[int, Decimal] = field(default_factory=dict)
    # For those that lack only some of their copies, a job that failed.
    partly_made: dict[int, str] = field(default_factory=dict)
    # The models or families of those that are made anew.
    models: frozenset[str] = frozenset()


def offer(batch: Batch, catalogue: Catalogue, until: datetime | None = None) -> RetryOffer | None:
    """Without work that could be paid for twice, which a person retries one by one."""
    failed = _failed(batch).select_related("model").defer("model__described")
    if until:
        failed = failed.filter(finished_at__lte=until)
    total, prices, ends, partly_made, models = Total(catalogue.policy), {}, [], {}, set()
    prefetch_related_objects(list(failed), "inputs")
    light = Prefetch("jobs", Job.objects.only(*retries.RISK_FIELDS))
    prefetch_related_objects([old for old in failed if old.output_count], "jobs")
    prefetch_related_objects([old for old in failed if not old.output_count], light)
    for old in failed:
        model = catalogue.get(old.asked_model)
        if model is None or retries.risk(old, old.jobs.all()):
            continue
        quote: Quote | None
        if old.output_count:
            rest = missing_copies.plan(catalogue.policy, old, list(old.jobs.all()), catalogue.get)
            if rest is None:
                continue
            quote, partly_made[old.pk] = total.include(rest.quote, model), str(rest.failed[0].pk)
        elif model.routes and (quote := catalogue.quote_again(old)):
            total.include(quote, model)
        else:
            quote = total.add(model, old.options, old.prompt, old.count, len(old.inputs.all()))
        if not old.output_count:
            models.add(model.slug)
        prices[old.pk] = quote.agreed_usd
        ends.append(old.finished_at)
    if not prices:
        return None
    last = max(filter(None, ends))
    return RetryOffer(list(prices), total, last, prices, partly_made, frozenset(models))


def retry(batch: Batch, shown: RetryOffer, *, agreed: str) -> int:
    """Make each anew, or what it lacks, for the batch's author, and say how many that was.

    Raises NotPossible, InvalidRequest, BudgetExceeded, MayNotSpend or TokenRefused.
    """
    if not shown.total.is_within(agreed):
        raise actions.NotPossible("Nothing was retried, because the price has risen. Check it.")
    count, catalogue = 0, Catalogue()
    _check_limits(batch, shown, catalogue)
    for pk, job in shown.partly_made.items():
        for old in _failed(batch).filter(pk=pk):
            agreed_usd = shown.usd_by_id[pk]
            count += missing_copies.make(
                old, batch.author, catalogue.get, shown_job=job, agreed_usd=agreed_usd
            )
    for ids in chunking.in_chunks(shown.ids):
        failed = _failed(batch).filter(pk__in=ids, output_count=0)
        requests = _again(failed)
        checked = dict(
            zip(requests, creation.check(batch.author, [*requests.values()]), strict=True)
        )
        with writing():
            # Under the batch's lock, a second click finds that these have been replaced.
            Batch.objects.select_for_update().get(pk=batch.pk)
            due = [pk for pk in failed.values_list("pk", flat=True) if pk in requests]
            if due:
                _create(batch, shown, {pk: checked[pk] for pk in due}, so_far=count)
            count += len(due)
    return count


def _check_limits(batch: Batch, shown: RetryOffer, catalogue: Catalogue) -> None:
    """Ahead of the first row, so that a later one cannot leave the retry half done."""
    for model in filter(None, map(catalogue.get, shown.models)):
        limits.check_model(batch.author.token_limits, model)
    partly_made = _failed(batch).filter(pk__in=shown.partly_made).select_related("model")
    for old in partly_made.select_related("author", "project", "token"):
        retries.check_in_place(old, batch.author, [old.model])
    shown.total.check_budgets(batch.author)


def _create(batch: Batch, shown: RetryOffer, due: dict[int, Checked], *, so_far: int) -> None:
    prices = shown.usd_by_id
    agreed = sum((prices[pk] for pk in due), Decimal()) if prices else None
    checked = list(due.values())
    requests = [each.request for each in checked]
    try:
        creation.create_many(batch.author, requests, agreed_usd=agreed, checked=checked)
    except PriceRose as error:
        done = f"Only {so_far:,} could be" if so_far else "Nothing was"
        raise actions.NotPossible(
            f"{done} retried, because the price has risen. Check it."
        ) from error


def _again(failed: QuerySet[Generation]) -> dict[int, Request]:
    """A batch gives a model the same files in every row, so they are read once."""
    alike: dict[tuple[int, int | None], Request] = {}
    requests = {}
    for old in failed:
        if old.typed_prompt is not None or old.asked:
            # Its elements bring files of their own, and its route has its own names for them.
            requests[old.pk] = actions.as_request(old)
            continue
        # Some rows may have been moved to another project since.
        key = old.model_id, old.project_id
        if key not in alike:
            alike[key] = actions.as_request(old)
        requests[old.pk] = replace(
            alike[key],
            prompt=old.prompt,
            options=old.options,
            count=old.count,
            private=old.private,
            parent=old,
        )
    return requests


def _failed(batch: Batch) -> QuerySet[Generation]:
    return Generation.objects.filter(
        query.has_status(Status.FAILED),
        batch_item__batch=batch,
        batch_item__replaced=False,
        trashed_at__isnull=True,
    ).order_by("batch_item__position")

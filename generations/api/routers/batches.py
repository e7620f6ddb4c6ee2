from datetime import UTC, datetime

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from ninja import Query, Router, Status
from pydantic import BaseModel, Field

from generations import models
from generations.access import Member, member_of
from generations.addresses import site_url
from generations.api import errors, operations, permissions, queries, schemas, serializers, totals
from generations.api.base import BYTES, IdempotencyKey, refusals
from generations.api.errors import APIError
from generations.api.routers.batch_previews import appraised
from generations.batches import cancelling, query, retries, starting
from generations.batches.download import zip_of_batch
from generations.lifecycle import creation, limits
from generations.lifecycle.catalogue import Catalogue
from generations.waiting import stepping_aside

router = Router(tags=["Batches"])

_GARBLED = {"agreement": "Send it back as Studio gave it."}


class Agreed(schemas.Body):
    agreement: str = Field(description="As Studio gave it.")


class BatchStart(Agreed):
    preview: str = Field(description="The preview's id.")
    skip: bool = Field(False, description="Start the other rows, if some have errors.")


class BatchRetry(BaseModel):
    total: totals.Total
    agreement: str = Field(description="Send it back, to retry just these failures at this price.")


class Batch(BaseModel):
    id: str
    title: str
    author: str
    live: bool = Field(description="Some of it has yet to end.")
    statuses: dict[str, int] = Field(description="How many of its generations have each status.")
    unqueued: int = Field(description="Rows that have not been queued.")
    spent: totals.Spent
    retry: BatchRetry | None = Field(None, description="If you may retry any. Null in a list.")
    created_at: datetime


class Batches(BaseModel):
    items: list[Batch]
    next: str | None


@router.post("/batches", response={202: Batch, **refusals(402, 403, 404, 409, 410, 413, 422)})
def start_batch(request: HttpRequest, body: BatchStart, key: IdempotencyKey = "") -> Status[Batch]:
    """Queue a preview's rows. A preview starts once, so this is safe to repeat."""
    member, once = permissions.spender(request), operations.call_key(key, "batch", body)
    if creation.made_with(member, once):
        return Status(202, _in_full(member, _batch(member, body.preview)))
    first, stamp, agreed = _parts(body.agreement, 3)
    with stepping_aside(request):
        plan = appraised(member, body.preview)
        # Ahead of the first rows, so that a later one cannot leave half a batch.
        for model in {row.model.slug: row.model for row in plan.ready if row.model}.values():
            limits.check_model(member.token_limits, model)
        try:
            batch = starting.start(
                plan, first=first, stamp=stamp, agreed=agreed, skip=body.skip, key=once
            )
        except starting.Interrupted as why:
            message = f"Only a part of the batch was started; its preview has the rest. {why}"
            raise APIError(409, "partly_started", message) from None
    return Status(202, _in_full(member, batch))


@router.get("/batches", response={200: Batches, **refusals(422)})
def list_batches(request: HttpRequest, paging: Query[schemas.Paging]) -> Batches:
    """Those of which you may see something, newest first."""
    member = member_of(request)
    found, cursor = queries.cut(query.batches(member), paging)
    return Batches(items=list(map(_shown, query.counts_by_batch(member, found))), next=cursor)


@router.get("/batches/{id}", response={200: Batch, **refusals(404)})
def get_batch(request: HttpRequest, id: str) -> Batch:
    """Its progress and its cost so far."""
    member = member_of(request)
    return _in_full(member, _batch(member, id))


@router.get("/batches/{id}/generations", response={200: schemas.Generations, **refusals(404, 422)})
def list_batch_generations(
    request: HttpRequest, id: str, paging: Query[schemas.Paging]
) -> schemas.Generations:
    """In the order of its rows. A retry stands in the place of its failure."""
    member = member_of(request)
    results = query.results(member, _batch(member, id)).prefetch_related("model")
    found, cursor = queries.cut(results, paging, by="batch_item__position")
    return schemas.Generations(items=serializers.generations(found, site_url(request)), next=cursor)


@router.post("/batches/{id}/cancel", response={200: Batch, **refusals(403, 404)})
def cancel_batch(request: HttpRequest, id: str) -> Batch:
    """Cancel what is left. What its provider cannot stop is saved."""
    member = member_of(request)
    batch = _own(member, id)
    cancelling.cancel_rest(batch)
    batch.refresh_from_db()
    return _in_full(member, batch)


@router.post("/batches/{id}/retry", response={200: Batch, **refusals(402, 403, 404, 409, 413, 422)})
def retry_batch(request: HttpRequest, id: str, body: Agreed) -> Batch:
    """Pay for its failures again, by the batch's `retry.agreement`. It is safe to repeat."""
    member = permissions.spender(request)
    batch = _own(member, id)
    until, agreed = _parts(body.agreement, 2)
    try:
        moment = datetime.fromisoformat(until).astimezone(UTC)
    except (ValueError, OverflowError):
        raise errors.invalid(_GARBLED) from None
    if batch.author == member:
        # It spends as its author, and only this copy of them carries the token's limits.
        batch.author = member
    else:
        permissions.check_unlimited(member, "retry a colleague's batch")
    if offer := retries.offer(batch, Catalogue(), moment):
        retries.retry(batch, offer, agreed=agreed)
    return _in_full(member, batch)


@router.get(
    "/batches/{id}/export",
    response={200: None, **refusals(404)},
    openapi_extra={"responses": {200: BYTES}},
)
def export_batch(request: HttpRequest, id: str) -> HttpResponseBase:
    """A zip of its results, named after their rows."""
    return zip_of_batch(request, _batch(member_of(request), id))


def _batch(member: Member, uid: str) -> models.Batch:
    return queries.one(query.batches(member), uid, "batch")


def _own(member: Member, uid: str) -> models.Batch:
    batch = _batch(member, uid)
    if not query.may_change(member, batch):
        raise errors.forbidden("Only its author or an admin can change a batch.")
    work = models.Generation.objects.filter(batch_item__batch=batch)
    permissions.check_within(member, list(work.only("project")))
    return batch


def _parts(agreement: str, count: int) -> list[str]:
    if len(parts := agreement.split("|")) != count:
        raise errors.invalid(_GARBLED)
    return parts


def _in_full(member: Member, batch: models.Batch) -> Batch:
    tally = query.counts_of(member, batch)
    shown = _shown(tally)
    may_retry = tally.may_change and batch.author.can_spend and tally.counts["failed"]
    if may_retry and (offer := retries.offer(batch, Catalogue())):
        payer = member if batch.author == member else batch.author
        shown.retry = BatchRetry(
            total=totals.shown(payer, offer.total, None),
            agreement=f"{offer.until.isoformat()}|{offer.total.token}",
        )
    return shown


def _shown(tally: query.StatusCounts) -> Batch:
    return Batch(
        id=tally.batch.uid,
        title=tally.title,
        author=tally.batch.author.get_username(),
        live=tally.live,
        statuses=dict(tally.statuses),
        unqueued=tally.unqueued,
        spent=totals.so_far(tally.spent),
        retry=None,
        created_at=tally.batch.created_at,
    )

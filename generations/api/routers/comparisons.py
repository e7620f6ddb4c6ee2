from datetime import datetime

from django.http import HttpRequest
from ninja import Query, Router, Status
from pydantic import BaseModel, Field

from generations import models
from generations.access import Member, member_of
from generations.addresses import site_url
from generations.api import errors, operations, permissions, queries, schemas, serializers, totals
from generations.api.authentication import BearerToken
from generations.api.base import IdempotencyKey, refusals
from generations.comparisons import query, starting, winners
from generations.comparisons.form import FEWEST_MODELS, MOST_MODELS, CompareForm
from generations.lifecycle import limits
from generations.money.quotes import PriceRose
from providers.money import plain

router = Router(tags=["Comparisons"])


class NewComparison(schemas.Body):
    models: list[str] = Field(min_length=FEWEST_MODELS, max_length=MOST_MODELS)
    prompt: str = ""
    shape: str = Field("", description="Such as `16:9`. Each model makes its nearest.")
    images: list[str] = Field([], max_length=10, description="Ids of uploads or earlier outputs.")
    private: bool = False
    project: str | None = None
    max_usd: schemas.MostDollars = None


class ComparedModel(BaseModel):
    model: str
    usd: schemas.Amount | None
    note: str = Field(description="What has to change for this model.")
    approximate: bool = Field(default=False, description="The charge may differ from `usd`.")


class ComparisonQuote(BaseModel):
    models: list[ComparedModel]
    total: totals.Total


class Winner(schemas.Body):
    winner: str | None = Field(description="The id of one of its generations. Null for none.")


class Comparison(BaseModel):
    id: str
    author: str
    live: bool = Field(description="Some of it has yet to end.")
    generations: list[schemas.Generation]
    winner: str | None = Field(description="A generation's id.")
    spent: totals.Spent
    created_at: datetime


class Comparisons(BaseModel):
    items: list[Comparison]
    next: str | None


@router.post(
    "/comparisons/quote",
    response={200: ComparisonQuote, **refusals(403, 413, 422)},
    auth=BearerToken(only_reads=True),
)
def quote_comparison(request: HttpRequest, body: NewComparison) -> ComparisonQuote:
    """What each model would cost. It is free, and a read-only token may ask."""
    member = member_of(request)
    form = _form(member, body)
    lines = [
        ComparedModel(
            model=line.request.model,
            usd=plain(line.quote.usd.amount) if line.quote else None,
            note=line.note,
            approximate=bool(line.quote and line.quote.approximate),
        )
        for line in form.lines
    ]
    total = totals.shown(member, form.total, limits.project_named(form.project))
    return ComparisonQuote(models=lines, total=total)


@router.post("/comparisons", response={202: Comparison, **refusals(402, 403, 409, 410, 413, 422)})
def start_comparison(
    request: HttpRequest, body: NewComparison, key: IdempotencyKey = ""
) -> Status[Comparison]:
    """Send one prompt to all of the models, or to none."""
    member, once = permissions.spender(request), operations.call_key(key, "comparison", body)
    if earlier := starting.made_with(member, once):
        return Status(202, _shown(request, [earlier])[0])
    form = _form(member, body)
    if body.max_usd is not None and form.total.agreed_usd > body.max_usd:
        raise PriceRose(form.total.agreed_usd, body.max_usd)
    made = starting.start(form, key=once, agreed=form.total.token)
    return Status(202, _shown(request, [made])[0])


@router.get("/comparisons", response={200: Comparisons, **refusals(422)})
def list_comparisons(request: HttpRequest, paging: Query[schemas.Paging]) -> Comparisons:
    """Those of which you may see something, newest first."""
    found, cursor = queries.cut(query.comparisons(member_of(request)), paging)
    return Comparisons(items=_shown(request, found), next=cursor)


@router.get("/comparisons/{id}", response={200: Comparison, **refusals(404)})
def get_comparison(request: HttpRequest, id: str) -> Comparison:
    """With those of its generations that you may see."""
    return _shown(request, [_comparison(member_of(request), id)])[0]


@router.patch("/comparisons/{id}", response={200: Comparison, **refusals(403, 404, 409, 413, 422)})
def pick_winner(request: HttpRequest, id: str, body: Winner) -> Comparison:
    """Its author or an admin may."""
    member = member_of(request)
    (summary,) = query.summaries(member, [_comparison(member, id)])
    if not query.may_pick(member, summary):
        raise errors.forbidden("Only its author or an admin can pick the winner.")
    permissions.check_within(member, [each.generation for each in summary.contenders])
    by_uid = {each.generation.uid: each for each in summary.contenders}
    if body.winner is not None and body.winner not in by_uid:
        raise errors.invalid({"winner": "Give the id of one of its generations."})
    winners.pick(summary.comparison, by_uid.get(body.winner or ""))
    return get_comparison(request, id)


def _comparison(member: Member, uid: str) -> models.Comparison:
    return queries.one(query.comparisons(member), uid, "comparison")


def _shown(request: HttpRequest, found: list[models.Comparison]) -> list[Comparison]:
    summaries = query.summaries(member_of(request), found)
    rows = [each.generation for summary in summaries for each in summary.contenders]
    by_uid = {each.id: each for each in serializers.generations(rows, site_url(request))}
    return [
        Comparison(
            id=summary.comparison.uid,
            author=summary.comparison.author.get_username(),
            live=summary.live,
            generations=[by_uid[each.generation.uid] for each in summary.contenders],
            winner=summary.winner.generation.uid if summary.winner else None,
            spent=totals.so_far(summary.spent),
            created_at=summary.comparison.created_at,
        )
        for summary in summaries
    ]


def _form(member: Member, body: NewComparison) -> CompareForm:
    asked = body.model_dump(exclude={"max_usd"})
    return starting.checked_form(member, **asked)

from datetime import datetime

from django.http import HttpRequest
from django.utils import timezone
from ninja import Query, Router
from pydantic import AwareDatetime, BaseModel, Field

from generations.access import member_of
from generations.addresses import site_url
from generations.api import permissions, queries, schemas, selection, serializers
from generations.api.base import refusals
from generations.api.caution import Careful, refuse
from generations.api.selection import Count, Selection
from generations.gallery import trash
from generations.lifecycle import limits
from generations.lifecycle.actions import NotPossible
from generations.review import consequences
from generations.search import outputs
from generations.search.query import Filters
from generations.waiting import stepping_aside

router = Router(tags=["Trash"])


class Deleted(BaseModel):
    deleted: int
    kept: int = Field(description="Generations whose result or charge is not yet settled.")


class Trash(schemas.Generations):
    listed_at: datetime = Field(
        description="Empty it with this as `before`, to spare what follows."
    )


@router.get("/trash", response={200: Trash, **refusals(422)})
def list_trash(request: HttpRequest, query: Query[schemas.Paging]) -> Trash:
    """Generations that are in your trash, whole or in part, with the outputs that are there."""
    member, site, now = member_of(request), site_url(request), timezone.now()
    page = queries.found(member, Filters(trash=True), query)
    items = {item.id: item for item in serializers.generations(page.items, site)}
    for item in items.values():
        item.outputs = []
    for entry in outputs.matching(member, page.items, Filters(trash=True)):
        if entry.output:
            items[entry.generation.uid].outputs.append(serializers.output(entry.output, site))
    return Trash(items=list(items.values()), next=page.next, listed_at=now)


@router.post("/trash", response={200: Count, **refusals(403, 404, 409, 413, 422)})
def put_in_trash(request: HttpRequest, body: Selection, careful: Careful = False) -> Count:
    """Your own work, once it has ended. A generation follows the last of its outputs."""
    targets = selection.own(member_of(request), body.ids)
    for generation in selection.generations_of(targets):
        if generation.live:
            raise NotPossible(f"{generation.uid} is in progress: cancel it, or let it finish.")
    if careful:
        refuse(consequences.of_hiding(targets))
    return Count(count=trash.put(targets))


@router.delete("/trash", response={200: Deleted, **refusals(403, 422)})
def empty_trash(request: HttpRequest, before: AwareDatetime | None = None) -> Deleted:
    """Delete all of it for good. An admin's trash is the whole team's. Costs stay in the ledger."""
    member = permissions.spender(request)
    limits.check_not_confined(member.token_limits)
    with stepping_aside(request):
        return Deleted(**trash.empty(member, before=before)._asdict())


@router.post("/trash/restore", response={200: Count, **refusals(403, 404, 413, 422)})
def restore(request: HttpRequest, body: Selection) -> Count:
    """Put them back in the history."""
    return Count(count=trash.restore(selection.own(member_of(request), body.ids, trash=True)))


@router.post("/trash/delete", response={200: Deleted, **refusals(403, 404, 413, 422)})
def delete_for_good(request: HttpRequest, body: Selection) -> Deleted:
    """Only what is in the trash. It cannot be undone."""
    targets = selection.own(member_of(request), body.ids, trash=True)
    with stepping_aside(request):
        return Deleted(**trash.delete_for_good(targets)._asdict())

from django.http import HttpRequest
from ninja import Router

from generations.access import member_of
from generations.api import selection
from generations.api.base import refusals
from generations.api.selection import Count, Selection
from generations.gallery import organising

router = Router(tags=["Favourites"])

_ANSWERS = {200: Count, **refusals(403, 404, 413, 422)}


@router.post("/favourites", response=_ANSWERS)
def add_favourites(request: HttpRequest, body: Selection) -> Count:
    """Favourites are each member's own. List them with the filter `favourites`."""
    return _set(request, body, wanted=True)


@router.post("/favourites/remove", response=_ANSWERS)
def remove_favourites(request: HttpRequest, body: Selection) -> Count:
    """One that is no favourite is left as it is."""
    return _set(request, body, wanted=False)


def _set(request: HttpRequest, body: Selection, *, wanted: bool) -> Count:
    member = member_of(request)
    targets = selection.markable(member, body.ids)
    organising.set_favourite(member, targets, wanted=wanted)
    return Count(count=len(targets))

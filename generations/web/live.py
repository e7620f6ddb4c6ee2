"""Keeping an open page up to date. `static/js/live.js` is the other half.

A page sends back the version of what it shows, and gets only what has changed since. With `wait`,
the answer is held until something has.
"""

import re

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh, trigger_client_event

from generations import access
from generations.lifecycle import progress
from generations.lifecycle.catalogue import recent
from generations.models import Generation
from generations.models.uid import UID_PATTERN
from generations.search import query
from generations.web import cards, changes, tile_groups
from generations.web.long_polls import LongPoll

_WATCHED = re.compile(rf"({UID_PATTERN})\.([0-9a-f]*)\.([0-9a-f]*)")
_MOST_WATCHED = 100


def unchanged() -> HttpResponse:
    """HTMX swaps nothing on a 204."""
    return HttpResponse(status=204)


@never_cache
@require_safe
def poll(request: HttpRequest) -> HttpResponse:
    """Only what differs from the page, which lists each live card as "id.layout.progress"."""
    member, hold = access.member_of(request), LongPoll(request)
    page = changes.Page(_listed(request), no_worker=request.GET.get("idle") == "1")

    def look() -> tuple[dict[str, changes.State], bool]:
        states = changes.of_cards(page.versions, access.visible(member, "generation__"))
        return states, bool(states) and not progress.worker_alive()

    states, idle = look()
    if hold.wanted and states and not page.must_hear(states, idle):
        if not hold.until(changes.CARDS, page):
            return hold.timed(unchanged())
        states, idle = look()
    return hold.timed(_cards(request, page, states, idle))


@never_cache
@require_safe
def outdated_tiles(request: HttpRequest) -> HttpResponse:
    """Names the generations whose tiles a grid should fetch again, under its own filters."""
    member, hold = access.member_of(request), LongPoll(request)
    page = changes.Page(_listed(request))
    states = changes.of_tiles(page.versions, access.visible(member))
    if hold.wanted and states and not page.must_hear(states):
        if not hold.until(changes.TILES, page):
            return hold.timed(unchanged())
        states = changes.of_tiles(page.versions, access.visible(member))
    response = hold.timed(unchanged())
    ids = page.outdated(states)
    return trigger_client_event(response, "outdated", {"ids": ids}) if ids else response


def _listed(request: HttpRequest) -> dict[str, tuple[str, str]]:
    listed = _WATCHED.findall(request.GET.get("cards", ""))[:_MOST_WATCHED]
    return {uid: (layout, line) for uid, layout, line in listed}


def _cards(
    request: HttpRequest, page: changes.Page, states: dict[str, changes.State], idle: bool
) -> HttpResponse:
    member, shown = access.member_of(request), page.versions
    outdated, worker_changed = page.outdated(states), idle != page.no_worker
    if not (outdated or worker_changed):
        return unchanged()
    gone = shown.keys() - states.keys()
    generations = query.for_tiles(Generation.objects.filter(uid__in=states.keys() & outdated))
    found = cards.of(member, generations, recent())
    on_its_page = "page" in request.GET
    if on_its_page and (gone or not all(card.generation.live for card in found)):
        if request.GET["page"] == "viewer":
            return trigger_client_event(unchanged(), "changed")
        return HttpResponseClientRefresh()
    redrawn = [card for card in found if card.stamp.layout != shown[card.generation.uid][0]]
    as_tiles = "tiles" in request.GET
    context = {
        "groups": tile_groups.of(member, redrawn) if as_tiles else [],
        "redrawn": [] if as_tiles else redrawn,
        "advanced": [card for card in found if card not in redrawn],
        "gone": gone,
        "idle": idle,
        "worker_changed": worker_changed,
        "on_its_page": on_its_page,
    }
    return render(request, "web/polled.html", context)

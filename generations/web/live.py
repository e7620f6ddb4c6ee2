"""Keeping an open page up to date. `static/js/live.js` is the other half.

A page sends back the version of what it shows, and gets only what has changed since. With `wait`,
it is a long poll, answered once something has.
"""

import re
from collections.abc import Set
from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh, trigger_client_event

from generations import access
from generations.lifecycle.catalogue import recent
from generations.models import Generation
from generations.models.uid import UID_PATTERN
from generations.search import query
from generations.web import cards, changes, tile_groups
from generations.web.long_polls import LongPoll

_WATCHED = re.compile(rf"((?:[a-z]+:)?{UID_PATTERN})\.([0-9a-f]*)\.([0-9a-f]*)")
_MOST_WATCHED = 100


def unchanged() -> HttpResponse:
    """HTMX swaps nothing on a 204."""
    return HttpResponse(status=204)


@never_cache
@require_safe
def poll(request: HttpRequest) -> HttpResponse:
    """Only what differs from the page, which lists what is live on it as `changes` describes."""
    member, long_poll = access.member_of(request), LongPoll(request)
    listed = _WATCHED.findall(request.GET.get("cards", ""))[:_MOST_WATCHED]
    page = changes.Page({key: (layout, line) for key, layout, line in listed}, member=member)
    if page.cards:
        page = replace(page, no_worker=request.GET.get("idle") == "1")
    quiet = long_poll.wanted and listed and not page.must_hear(*changes.seen_by(member, page))
    if quiet and not long_poll.until(changes.CARDS, page):
        return long_poll.timed(unchanged())
    states, idle = changes.seen_by(member, page, fresh=True)
    outdated = page.outdated(states)
    response = _cards(request, page, page.cards.intersection(outdated), states.keys(), idle)
    if others := [key for key in outdated if key not in page.cards]:
        trigger_client_event(response, "outdated", {"ids": others})
    return long_poll.timed(response)


outdated_tiles = poll


def _cards(
    request: HttpRequest, page: changes.Page, outdated: set[str], seen: Set[str], idle: bool
) -> HttpResponse:
    member, shown = access.member_of(request), page.versions
    worker_changed = page.no_worker not in (None, idle)
    if not (outdated or worker_changed):
        return unchanged()
    gone = outdated - seen
    generations = query.for_tiles(Generation.objects.filter(uid__in=outdated - gone))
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

"""Keeping an open page up to date. `static/js/live.js` is the other half.

A page sends back the version of what it shows, and gets only what has changed since.
"""

import re

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh, trigger_client_event

from generations import access
from generations.forms.catalogue import recent
from generations.lifecycle import progress
from generations.models import Generation
from generations.models.uid import UID_PATTERN
from generations.search import query
from generations.web import card_versions, cards, tile_groups

_WATCHED = re.compile(rf"({UID_PATTERN})\.([0-9a-f]*)\.([0-9a-f]*)")
_MOST_WATCHED = 100


def unchanged() -> HttpResponse:
    """HTMX swaps nothing on a 204."""
    return HttpResponse(status=204)


@never_cache
@require_safe
def poll(request: HttpRequest) -> HttpResponse:
    """Only what differs from the page, which lists each live card as "id.layout.progress"."""
    member = access.member_of(request)
    listed = _WATCHED.findall(request.GET.get("cards", ""))[:_MOST_WATCHED]
    shown = {uid: card_versions.CardVersion(layout, line) for uid, layout, line in listed}
    current = card_versions.current(member, shown)
    changed = [uid for uid, version in current.items() if version != shown[uid]]
    gone = shown.keys() - current.keys()
    idle = bool(current) and not progress.worker_alive()
    worker_changed = idle != (request.GET.get("idle") == "1")
    if not (changed or gone or worker_changed):
        return unchanged()
    generations = query.for_tiles(Generation.objects.filter(uid__in=changed))
    found = cards.of(member, generations, recent())
    on_its_page = "page" in request.GET
    if on_its_page and (gone or not all(card.generation.live for card in found)):
        if request.GET["page"] == "viewer":
            return trigger_client_event(unchanged(), "changed")
        return HttpResponseClientRefresh()
    redrawn = [card for card in found if card.stamp.layout != shown[card.generation.uid].layout]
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

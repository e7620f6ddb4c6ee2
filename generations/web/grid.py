"""A page of tiles, for the gallery, a board, the trash or a project."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from generations import access
from generations.models.uid import uids
from generations.search import outputs, query
from generations.web import tile_rows, tiles
from generations.web.replies import AnyView, Refused, by_htmx, refusing


def page(view: AnyView) -> AnyView:
    """For a view that gives a script part of its page, which Back must never show as the whole."""
    fresh = cache_control(private=True, no_cache=True)
    return require_safe(fresh(vary_on_headers("HX-Request")(refusing(view))))


def cursor_of(request: HttpRequest) -> str:
    cursor = request.GET.get("cursor", "")
    try:
        query.position(cursor)
    except query.BadCursor as error:
        raise Refused(str(error), 400) from None
    return cursor


def respond(
    request: HttpRequest, template: str, filters: query.Filters | None, context: dict[str, Any]
) -> HttpResponse:
    member = access.member_of(request)
    if filters is None:
        found = query.Page([], None)
    elif only := request.GET.getlist("only"):
        # Tiles that are on the page already. One that has failed since stays, to say so.
        rows = query.matching(member, replace(filters, status="", presentable=False))
        found = query.Page(list(rows.filter(uid__in=uids(only))), None)
    else:
        found = tile_rows.page(member, filters, cursor_of(request))
    entries = outputs.matching(member, found.items, filters) if filters else []
    following = found.next
    if "only" not in request.GET:
        entries, following = outputs.cut(entries, query.PAGE_SIZE, following)
    context |= {"tiles": tiles.for_entries(member, entries), "next": following}
    # One template serves the page and, through the parent that it extends, the tiles alone.
    context["frame"] = "web/grid_part.html" if by_htmx(request) else "web/grid_page.html"
    return render(request, template, context, status=200 if filters else 422)

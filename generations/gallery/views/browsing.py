"""The grid: of the whole history, of a board, and of the trash."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from generations import access
from generations.gallery import sharing, trash
from generations.gallery.forms import FilterForm
from generations.gallery.views.selection import uids
from generations.models import Board, PublicLink
from generations.search import query
from generations.web import tiles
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


@page
def gallery(request: HttpRequest) -> HttpResponse:
    form = FilterForm(request.GET)
    filters = form.filters() if form.is_valid() else None
    return _grid(request, "gallery/gallery.html", filters, {"form": form})


@page
def board(request: HttpRequest, uid: str) -> HttpResponse:
    member, board = access.member_of(request), get_object_or_404(Board, uid=uid)
    link = PublicLink.objects.filter(board=board).first()
    context = {
        "board": board,
        "link": link,
        "manages": access.may_manage(member, board),
        # Left for the template to call, so that a further page of tiles does not count them.
        "withheld": sharing.hidden_from_public(member, board).count,
        "may_include": sharing.publishable(member, board).exists,
    }
    filters = query.Filters(board=uid, q=request.GET.get("q", ""))
    return _grid(request, "gallery/board.html", filters, context)


@page
def trashed(request: HttpRequest) -> HttpResponse:
    kept = access.generations(access.member_of(request), trash=True).filter(trash.unsettled())
    context = {"in_trash": True, "unsettled": kept.count}
    return _grid(request, "gallery/trash.html", query.Filters(trash=True), context)


def _grid(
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
        found = query.page(member, filters, cursor=cursor_of(request))
    context |= {"tiles": tiles.for_member(member, found.items), "next": found.next}
    # One template serves the page and, through the parent that it extends, the tiles alone.
    context["frame"] = "gallery/tiles.html" if by_htmx(request) else "gallery/grid.html"
    return render(request, template, context, status=200 if filters else 422)

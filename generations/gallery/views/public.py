"""What a public link opens. Every request asks again, so that revoking takes effect at once."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from generations.assets import serving
from generations.gallery import public_tiles, sharing
from generations.gallery.views.detail import viewer_context
from generations.gallery.views.downloads import name_of
from generations.models import Asset, PublicLink
from generations.search import audience, paging, query
from generations.web import tiles
from generations.web.grid import cursor_of, page
from generations.web.replies import AnyView, by_htmx

_REVALIDATE = "private, no-cache"


def _behind_link(view: Callable[..., HttpResponseBase]) -> AnyView:
    @wraps(view)
    def answer(request: HttpRequest, token: str, **arguments: Any) -> HttpResponseBase:
        link = get_object_or_404(audience.open_public_links().select_related("board"), token=token)
        response = view(request, link, **arguments)
        response["X-Robots-Tag"] = "noindex"
        return response

    return login_not_required(page(answer))


@_behind_link
def shared_page(request: HttpRequest, link: PublicLink) -> HttpResponse:
    if link.board is None:
        return _generation(request, link)
    rows = query.for_tiles(sharing.shown_by(link))
    before = query.position(cursor_of(request))
    found = query.with_cursor(paging.page(rows, query.PAGE_SIZE, before))
    context = {
        "public": link,
        "tiles": public_tiles.for_public(link, found.items),
        "next": found.next,
        "frame": "web/grid_part.html" if by_htmx(request) else "web/grid_page.html",
    }
    return render(request, "gallery/public_board.html", context)


@_behind_link
def item(request: HttpRequest, link: PublicLink, uid: str) -> HttpResponse:
    return _generation(request, link, uid=uid)


@_behind_link
def file(request: HttpRequest, link: PublicLink, uid: str) -> HttpResponseBase:
    asset = _output(link, uid)
    name = name_of(asset) if request.GET.get("download") else ""
    return serving.original(request, asset.blob, download_as=name, cache=_REVALIDATE)


@_behind_link
def thumbnail(request: HttpRequest, link: PublicLink, uid: str) -> HttpResponseBase:
    return serving.thumbnail(request, _output(link, uid).blob, cache=_REVALIDATE)


def _generation(request: HttpRequest, link: PublicLink, **which: str) -> HttpResponse:
    found = get_object_or_404(sharing.shown_by(link).select_related("model"), **which)
    shown = sharing.outputs_shown_by(link).filter(generation=found).select_related("blob")
    outputs = [tiles.PublicAsset.of(asset, link) for asset in shown]
    template = "web/viewer/detail.html" if by_htmx(request) else "gallery/generation.html"
    return render(request, template, {"public": link, **viewer_context(request, found, outputs)})


def _output(link: PublicLink, uid: str) -> Asset:
    return get_object_or_404(sharing.outputs_shown_by(link).select_related("blob"), uid=uid)

"""Serving stored files: to members under the access rule, and to providers by signed link."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from generations import access
from generations.assets import links, serving, store
from generations.media import masks
from generations.media.errors import UnusableFile
from generations.models import Blob
from providers.database import give_back_connection


@require_safe
def asset(request: HttpRequest, uid: str) -> HttpResponseBase:
    return serving.original(request, _blob(request, uid))


@require_safe
def thumbnail(request: HttpRequest, uid: str) -> HttpResponseBase:
    return serving.thumbnail(request, _blob(request, uid))


@require_safe
def marked_area(request: HttpRequest, uid: str) -> HttpResponseBase:
    """What this file marks when it is used as a mask, to lay over its picture."""
    blob = _blob(request, uid)
    give_back_connection()
    try:
        with store.on_disk(blob) as path:
            overlay = masks.overlay(path)
    except FileNotFoundError:
        raise Http404 from None
    except UnusableFile as error:
        return HttpResponse(error.message, "text/plain; charset=utf-8", 422)
    return HttpResponse(overlay, "image/png", headers={"Cache-Control": "private, max-age=3600"})


@login_not_required
@require_safe
def signed(request: HttpRequest, token: str, name: str) -> HttpResponseBase:
    blob = links.blob_behind(token)
    if blob is None:
        raise Http404
    return serving.original(request, blob, cache="private, no-store")


def _blob(request: HttpRequest, uid: str) -> Blob:
    assets = access.assets(access.member_of(request)).select_related("blob")
    return get_object_or_404(assets, uid=uid).blob

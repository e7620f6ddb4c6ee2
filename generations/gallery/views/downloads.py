"""One file, a selection, or all that a search finds."""

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from generations import access
from generations.assets import serving
from generations.gallery.forms import FilterForm
from generations.media.recipes import can_embed
from generations.models import Asset, Board
from generations.search import query
from generations.web import downloads, zips
from generations.web.replies import Refused, action, refusing
from generations.web.selection import chosen


@require_safe
def download(request: HttpRequest, uid: str) -> HttpResponseBase:
    assets = access.assets(access.member_of(request)).select_related("blob", "generation__model")
    asset = get_object_or_404(assets, uid=uid)
    generation, blob, name = asset.generation, asset.blob, name_of(asset)
    if not (generation and request.GET.get("recipe") and can_embed(blob.media_type)):
        return serving.original(request, blob, download_as=name)
    if not default_storage.exists(blob.path):
        raise Http404
    return downloads.attachment(downloads.with_recipe(asset, generation), blob.media_type, name)


@action
def selection(request: HttpRequest) -> HttpResponseBase:
    found = chosen(request, access.generations(access.member_of(request)).only("pk"))
    ids = [generation.pk for generation in found]
    return zips.zip_of(request, ids, "studio", recipes=bool(request.POST.get("recipe")))


@require_safe
@refusing
def export(request: HttpRequest) -> HttpResponseBase:
    """All that the gallery shows under the same filters."""
    form = FilterForm(request.GET)
    if not form.is_valid():
        raise Refused(" ".join(f"{f.label}: {e}" for f in form for e in f.errors), 422)
    filters = form.filters()
    board = Board.objects.filter(uid=filters.board).first()
    name = board.name if board else filters.q
    pages = query.everything(access.member_of(request), filters)
    return zips.response(request, pages, name, recipes=bool(request.GET.get("recipe")))


def name_of(asset: Asset) -> str:
    siblings = list(asset.generation.outputs.all()) if asset.generation else [asset]
    return downloads.name_of(asset, asset.generation, siblings.index(asset) + 1)

"""One file, a selection, or all that a search finds."""

from dataclasses import replace
from functools import partial

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from generations import access
from generations.assets import serving
from generations.gallery import downloads, zips
from generations.gallery.forms import FilterForm
from generations.lifecycle.targets import generation_ids
from generations.media.recipes import can_embed
from generations.models import Asset, Board, Generation, Project, ReviewStatus
from generations.search import outputs, query
from generations.web.replies import Refused, action, refusing
from generations.web.selection import targets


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
    chosen = targets(request)
    named = set(chosen)

    def pick(generations: list[Generation]) -> list[outputs.Entry]:
        return [e for e in outputs.kept(generations) if e.generation in named or e.output in named]

    pages = query.in_order(access.member_of(request), generation_ids(chosen)[::-1])
    recipes = bool(request.POST.get("recipe"))
    return zips.response(request, pages, "studio", recipes=recipes, pick=pick)


@require_safe
@refusing
def export(request: HttpRequest) -> HttpResponseBase:
    """All that the gallery shows under the same filters."""
    filters = _filters(request)
    return _zip(request, filters, _title(filters))


@require_safe
@refusing
def approved(request: HttpRequest) -> HttpResponseBase:
    """All of that which is approved."""
    filters = replace(_filters(request), review=ReviewStatus.APPROVED)
    if not query.page(access.member_of(request), filters, limit=1).items:
        raise Refused("Nothing here is approved yet. Open a result and choose “Approved”.", 404)
    return _zip(request, filters, f"approved {_title(filters)}")


def name_of(asset: Asset) -> str:
    siblings = list(asset.generation.outputs.all()) if asset.generation else [asset]
    return downloads.name_of(asset, asset.generation, siblings.index(asset) + 1)


def _filters(request: HttpRequest) -> query.Filters:
    form = FilterForm(request.GET)
    if not form.is_valid():
        raise Refused(" ".join(f"{f.label}: {e}" for f in form for e in f.errors), 422)
    return form.filters()


def _title(filters: query.Filters) -> str:
    board = Board.objects.filter(uid=filters.board).first()
    project = Project.objects.filter(pk=filters.project).first() if filters.project else None
    return str(board or project or filters.q or filters.tag)


def _zip(request: HttpRequest, filters: query.Filters, name: str) -> HttpResponseBase:
    member = access.member_of(request)
    pages = query.everything(member, filters)
    pick = partial(outputs.matching, member, filters=filters)
    return zips.response(request, pages, name, recipes=bool(request.GET.get("recipe")), pick=pick)

from collections.abc import Iterable, Iterator, Sequence

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from generations import access
from generations.assets import serving
from generations.gallery.forms import FilterForm
from generations.gallery.views.replies import Refused, action, chosen, refusing, stepping_aside
from generations.media.recipes import can_embed
from generations.models import Asset, Board, Generation
from generations.search import query
from generations.web import downloads, zips


@require_safe
def download(request: HttpRequest, uid: str) -> HttpResponseBase:
    assets = access.assets(access.member_of(request)).select_related("blob", "generation__model")
    asset = get_object_or_404(assets, uid=uid)
    generation, blob, name = asset.generation, asset.blob, name_of(asset)
    if not (generation and request.GET.get("recipe") and can_embed(blob.media_type)):
        return serving.original(request, blob, download_as=name)
    if not default_storage.exists(blob.path):
        raise Http404
    return _attachment(downloads.with_recipe(asset, generation), blob.media_type, name)


@action
def selection(request: HttpRequest) -> HttpResponseBase:
    found = chosen(request, access.generations(access.member_of(request)).only("pk"))
    ids = [generation.pk for generation in found]
    return zip_of(request, ids, "studio", recipes=bool(request.POST.get("recipe")))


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
    return _zip(request, pages, name, recipes=bool(request.GET.get("recipe")))


def name_of(asset: Asset) -> str:
    siblings = list(asset.generation.outputs.all()) if asset.generation else [asset]
    return downloads.name_of(asset, asset.generation, siblings.index(asset) + 1)


def zip_of(
    request: HttpRequest,
    ids: Sequence[int],
    name: str,
    *,
    recipes: bool = False,
    stem: zips.Stem | None = None,
) -> HttpResponseBase:
    """Those of these generations that the member may see, in the order given."""
    pages = query.in_order(access.member_of(request), ids)
    return _zip(request, pages, name, recipes=recipes, stem=stem)


def _zip(
    request: HttpRequest,
    pages: Iterable[list[Generation]],
    name: str,
    *,
    recipes: bool,
    stem: zips.Stem | None = None,
) -> HttpResponseBase:
    def body() -> Iterator[bytes]:
        with stepping_aside(request):
            yield from zips.stream(pages, recipes=recipes, stem=stem)

    title = downloads.readable(name, "studio")
    return _attachment(body(), "application/zip", f"{title}-{timezone.localdate()}.zip")


def _attachment(body: Iterator[bytes], media_type: str, name: str) -> HttpResponseBase:
    response = StreamingHttpResponse(body, media_type)
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    response["Cache-Control"] = "private, no-store"
    return serving.guarded(response)

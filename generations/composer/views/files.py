"""Bringing files to a form: uploading, placing, picking from the gallery, and masks."""

import json

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST, require_safe

from generations import access
from generations.assets import serving, store, uploads
from generations.composer import library
from generations.forms import loras, slots, switching
from generations.forms.references import ANY_MODEL, Attached, References
from generations.media import recipes
from generations.media.errors import UnusableFile
from generations.media.thumbnails import make_thumbnail
from generations.web import replies
from providers.database import give_back_connection
from providers.database.text import made_storable

_PREVIEW_SIDE = 2048
_LORAS_PER_PAGE = 24


@require_POST
@replies.for_spenders
def upload(request: HttpRequest) -> HttpResponse:
    """Gives the asset's id or why it was refused, and any settings that the file carries."""
    member, file = access.member_of(request), request.FILES.get("file")
    if file is None:
        return replies.refusal("No file arrived. Choose it again.", 400)
    answer: dict[str, object] = {}
    try:
        if "mask" in request.POST:
            answer["id"] = slots.upload_mask(member, file).uid
        else:
            with uploads.on_disk(file) as path:
                if recipe := recipes.read_recipe(path):
                    # As text, which the page hands back to be checked if it is wanted.
                    answer["recipe"] = json.dumps(recipe)
                answer["id"] = uploads.add_path(member, path, file.name or "").uid
    except UnusableFile as error:
        answer["error"] = error.message
    return JsonResponse(answer)


@require_POST
@replies.for_spenders
def arrange(request: HttpRequest) -> HttpResponse:
    """A form's files again, with those in `add` put into the slot `to`, or wherever they fit."""
    data = request.POST
    slug = "" if data.get("compare") == "on" else made_storable(data.get("shown", ""))
    model = switching.known(slug)
    placed = References(
        access.member_of(request),
        Attached.from_form(data),
        model.description if model else ANY_MODEL,
    )
    placed.add(data.get("to", ""), data.getlist("add"))
    return render(request, "forms/references.html", {"references": placed})


@require_safe
def pick(request: HttpRequest) -> HttpResponse:
    query = request.GET
    if query.get("kind") == "lora":
        found = loras.usable_by(access.member_of(request), made_storable(query.get("q", "")))
        page = Paginator(found, _LORAS_PER_PAGE).get_page(query.get("page"))
        context = {"page": page, "loras": [loras.Lora(asset) for asset in page]}
        return render(request, "composer/loras.html", context)
    assets, cursor = library.page(
        access.member_of(request),
        words=query.get("q", ""),
        kind=query.get("kind", "image"),
        cursor=query.get("cursor", ""),
    )
    return render(request, "composer/library.html", {"assets": assets, "cursor": cursor})


@require_safe
def preview(request: HttpRequest, uid: str) -> HttpResponse:
    """A picture to paint a mask on: upright, and in a format that every browser shows."""
    assets = access.assets(access.member_of(request)).select_related("blob")
    blob = get_object_or_404(assets, uid=uid).blob
    give_back_connection()
    try:
        with store.on_disk(blob) as path:
            picture = make_thumbnail(path, blob.media_type, longest=_PREVIEW_SIDE)
    except FileNotFoundError:
        picture = None
    if picture is None:
        raise Http404
    return HttpResponse(picture.data, "image/webp", headers={"Cache-Control": serving.IMMUTABLE})

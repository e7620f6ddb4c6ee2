from collections.abc import Sequence
from typing import Any, TypeVar

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from generations import access
from generations.gallery import details, query
from generations.gallery.tiles import PublicAsset
from generations.gallery.views.browsing import page
from generations.gallery.views.replies import by_script
from generations.media.recipes import can_embed
from generations.models import Asset, Board, Generation

Output = TypeVar("Output", Asset, PublicAsset)


@page
def generation(request: HttpRequest, uid: str) -> HttpResponse:
    member = access.member_of(request)
    rows = Generation.objects.filter(access.visible(member))
    rows = rows.select_related("author", "model", "public_link")
    found = get_object_or_404(rows.annotate(favourite=query.favourite_of(member)), uid=uid)
    context = showing(request, found, list(found.outputs.select_related("blob")))
    asset, references = context["asset"], details.references(member, found)
    context |= {
        "options": details.options(found, asset),
        "waited": found.started_at and found.started_at - found.created_at,
        "references": references,
        "before": details.before(asset, references),
        "sources": details.sources(member, found),
        "descendants": details.descendants(member, found),
        "boards": Board.objects.filter(items__generation=found),
        "may_change": access.may_change(member, found),
        "embeds": asset and can_embed(asset.blob.media_type),
    }
    if by_script(request):
        return render(request, "gallery/detail.html", context)
    return render(request, "gallery/generation.html", context | details.neighbours(member, found))


def showing(request: HttpRequest, found: Generation, outputs: Sequence[Output]) -> dict[str, Any]:
    """One of a generation's outputs on the stage: the one that `?output=` names, or the first."""
    wanted = (output for output in outputs if output.uid == request.GET.get("output"))
    asset = next(wanted, outputs[0] if outputs else None)
    return {
        "generation": found,
        "outputs": outputs,
        "asset": asset,
        "stage": asset and details.stage(asset.blob),
    }

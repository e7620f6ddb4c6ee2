from collections.abc import Sequence
from typing import Any, TypeVar

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from generations import access
from generations.media.recipes import can_embed
from generations.models import Asset, Board, Generation
from generations.search import query
from generations.web import viewer
from generations.web.grid import page
from generations.web.replies import by_htmx
from generations.web.tiles import PublicAsset

Output = TypeVar("Output", Asset, PublicAsset)


@page
def generation(request: HttpRequest, uid: str) -> HttpResponse:
    member = access.member_of(request)
    rows = Generation.objects.filter(access.visible(member))
    rows = rows.select_related("author", "model", "public_link")
    found = get_object_or_404(rows.annotate(favourite=query.favourite_of(member)), uid=uid)
    context = viewer_context(request, found, list(found.outputs.select_related("blob")))
    asset, references = context["asset"], viewer.references(member, found)
    context |= {
        "options": viewer.options(found, asset),
        "waited": found.started_at and found.started_at - found.created_at,
        "references": references,
        "before": viewer.before(asset, references),
        "sources": viewer.sources(member, found),
        "descendants": viewer.descendants(member, found),
        "boards": Board.objects.filter(items__generation=found),
        "may_change": access.may_change(member, found),
        "embeds": asset and can_embed(asset.blob.media_type),
    }
    if by_htmx(request):
        return render(request, "gallery/detail.html", context)
    return render(request, "gallery/generation.html", context | viewer.neighbours(member, found))


def viewer_context(
    request: HttpRequest, found: Generation, outputs: Sequence[Output]
) -> dict[str, Any]:
    """One of a generation's outputs on the stage: the one that `?output=` names, or the first."""
    wanted = (output for output in outputs if output.uid == request.GET.get("output"))
    asset = next(wanted, outputs[0] if outputs else None)
    return {
        "generation": found,
        "outputs": outputs,
        "asset": asset,
        "stage": asset and viewer.stage(asset.blob),
    }

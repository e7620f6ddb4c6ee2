from collections.abc import Sequence
from typing import Any, TypeVar

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from generations import access
from generations.media.recipes import can_embed
from generations.models import Asset, Board, BoardItem, Favourite, Generation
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
    found = get_object_or_404(rows, uid=uid)
    outputs = viewer.outputs(member, found, request.GET.get("output", ""))
    context = viewer_context(request, found, outputs)
    asset, references = context["asset"], viewer.references(member, found)
    marks = viewer.marks_of(found, asset)
    context |= {
        "others": [output for output in outputs if output != asset],
        "trashed": bool(found.trashed_at or (asset and asset.trashed_at)),
        "favourite": Favourite.objects.filter(marks, member=member).exists(),
        "links": [each.public_link for each in (asset, found) if hasattr(each, "public_link")],
        "options": viewer.options(found, asset),
        "waited": found.started_at and found.started_at - found.created_at,
        "references": references,
        "before": viewer.before(asset, references),
        "sources": viewer.sources(member, found),
        "descendants": viewer.descendants(member, found, asset),
        "boards": Board.objects.filter(pk__in=BoardItem.objects.filter(marks).values("board")),
        "may_change": access.may_change(member, found),
        "may_withdraw": access.may_withdraw(member, found),
        "embeds": asset and can_embed(asset.blob.media_type),
    }
    if by_htmx(request):
        return render(request, "web/viewer/detail.html", context)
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

"""What a generation's own page shows. Everything related passes the access rule."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Q

from generations import access
from generations.access import Member
from generations.assets import store
from generations.lifecycle import lineage, seeds
from generations.media import types
from generations.models import Asset, Blob, Generation
from generations.models.generation import Tool
from generations.search import query

MOST_RELATIVES = 24
# More of a text than this is left to its download.
LONGEST_TEXT = 200_000


class Reference(NamedTuple):
    label: str
    # None when it belongs to work that this member may not see.
    asset: Asset | None
    is_mask: bool


class Stage(NamedTuple):
    """How to show one output at full size."""

    text: str
    cut_short: bool
    format: str


def outputs(member: Member, generation: Generation, wanted: str) -> list[Asset]:
    """The kept ones, and the one that is `wanted` if it is in this member's trash."""
    found = list(generation.outputs.select_related("blob", "public_link"))
    if generation.trashed_at:
        return found
    theirs = member.is_admin or generation.author_id == member.pk
    return [each for each in found if not each.trashed_at or (theirs and each.uid == wanted)]


def marks_of(generation: Generation, output: Asset | None) -> Q:
    """The favourites, or the items of boards, that are for this output."""
    return Q(generation=generation) & (Q(output=None) | Q(output=output))


def stage(blob: Blob) -> Stage:
    text = ""
    if blob.kind == "text":
        try:
            data = b"".join(store.read(blob.path, 0, min(blob.size, LONGEST_TEXT)))
            text = data.decode("utf-8-sig", errors="replace")
        except FileNotFoundError:
            text = blob.excerpt
    return Stage(text, blob.size > LONGEST_TEXT, types.label(blob.media_type))


def options(generation: Generation, output: Asset | None = None) -> list[tuple[str, str]]:
    """As they were asked, but with the output's own seed."""
    model = generation.model.description
    labels = {option.key: option.label for option in model.options}
    shown = {key: (labels.get(key, key), _shown(each)) for key, each in generation.options.items()}
    if output and output.seed is not None:
        option, together = model.option_for("seed"), seeds.made_together(output)
        note = f" (repeats these {together} results only together)" if together > 1 else ""
        shown[option.key if option else "seed"] = ("Seed", f"{output.seed}{note}")
    return list(shown.values())


def references(member: Member, generation: Generation) -> list[Reference]:
    inputs = list(generation.inputs.all())
    allowed = access.assets(member).select_related("blob", "generation")
    assets = allowed.in_bulk([each.asset_id for each in inputs])
    found = []
    for each in inputs:
        slot = generation.model.description.input_named(each.key)
        is_mask = slot.role == "mask" if slot else each.key == "mask"
        found.append(
            Reference(slot.label if slot else each.key, assets.get(each.asset_id), is_mask)
        )
    return found


def before(output: Asset | None, given: Sequence[Reference]) -> Asset | None:
    """The picture that an edit started from."""
    if output is None or output.blob.kind != "image":
        return None
    # A crop does not line up with its picture.
    if output.generation and output.generation.tool == Tool.CROP:
        return None
    pictures = (r.asset for r in given if r.asset and not r.is_mask)
    return next((asset for asset in pictures if asset.blob.kind == "image"), None)


def sources(member: Member, generation: Generation) -> list[Asset]:
    """The outputs that it was made from."""
    ids = [each.pk for each in lineage.sources([generation])[generation.pk]]
    seen = access.outputs(member).select_related("blob", "generation__model").in_bulk(ids)
    return [seen[pk] for pk in ids if pk in seen][:MOST_RELATIVES]


def descendants(
    member: Member, generation: Generation, output: Asset | None = None
) -> list[Generation]:
    """The newest work that was made from this output, or else from any of the generation's."""
    files = generation.outputs.filter(pk=output.pk) if output else generation.outputs.all()
    rows = lineage.made_from(files).filter(access.in_history(member))
    return list(rows.select_related("cover__blob", "model").order_by("-pk")[:MOST_RELATIVES])


def neighbours(member: Member, generation: Generation) -> dict[str, Generation | None]:
    """The next ones in the whole gallery, for a page that was opened on its own."""
    rows = query.matching(member, query.Filters(presentable=True)).prefetch_related(None)
    return {
        "newer": rows.filter(pk__gt=generation.pk).last(),
        "older": rows.filter(pk__lt=generation.pk).first(),
    }


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

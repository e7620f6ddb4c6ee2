"""An output is made from the files that were its inputs, and from nothing else.

A file that Studio drew from another, such as Extend's canvas, stands for that one.
`Generation.parent` is no part of this. Nothing here checks who may see what.
"""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet

from generations.models import Asset, Generation, Input


def sources(generations: Iterable[Generation]) -> dict[int, list[Asset]]:
    """By each one's id, the uploads and outputs that its outputs are made from, in their order."""
    inputs = Input.objects.filter(generation__in=generations)
    found: dict[int, list[Asset]] = defaultdict(list)
    for each in inputs.select_related("asset__generation", "asset__drawn_from__generation"):
        if (source := each.asset.drawn_from or each.asset) not in found[each.generation_id]:
            found[each.generation_id].append(source)
    return found


def made_from(files: QuerySet[Asset]) -> QuerySet[Generation]:
    """The work that is made directly from any of these."""
    ids = files.order_by().values("pk")
    # A union, since no index serves an OR across two tables.
    ways = Input.objects.filter(asset__in=ids), Input.objects.filter(asset__drawn_from__in=ids)
    directly, drawn = (each.order_by().values("generation") for each in ways)
    return Generation.objects.filter(pk__in=directly.union(drawn))

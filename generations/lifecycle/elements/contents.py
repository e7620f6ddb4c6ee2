"""An element as one member may see it."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Prefetch, prefetch_related_objects

from generations import access
from generations.access import Member
from generations.models import Asset, Element, ElementFile
from providers.description import LORA_TYPES


@dataclass(frozen=True)
class Contents:
    element: Element
    assets: list[Asset]
    # How many more files it has, which are not the member's to see.
    hidden: int

    @property
    def pictures(self) -> list[Asset]:
        return [asset for asset in self.assets if not is_lora(asset)]

    @property
    def lora(self) -> Asset | None:
        return next(filter(is_lora, self.assets), None)

    @property
    def private(self) -> bool:
        """It holds an output that this member sees, and colleagues do not."""
        return any(map(_withdrawn, self.assets))


def of(member: Member, elements: Sequence[Element]) -> list[Contents]:
    """Two queries, however many elements."""
    files = ElementFile.objects.select_related("asset__blob", "asset__generation")
    prefetch_related_objects(elements, Prefetch("files", files))
    held = ElementFile.objects.filter(element__in=elements).values("asset")
    visible = set(access.assets(member).filter(pk__in=held).values_list("pk", flat=True))
    found = []
    for element in elements:
        assets = [file.asset for file in element.files.all()]
        seen = [asset for asset in assets if asset.pk in visible]
        found.append(Contents(element, seen, len(assets) - len(seen)))
    return found


def is_lora(asset: Asset) -> bool:
    return asset.blob.media_type in LORA_TYPES


def _withdrawn(asset: Asset) -> bool:
    if work := asset.generation:
        return bool(work.private or work.trashed_at or asset.trashed_at)
    # An output that outlived its generation keeps its `source_url`; an upload has none.
    return bool(asset.source_url)

"""What the grid shows of each generation."""

from dataclasses import dataclass
from datetime import date

from django.urls import reverse
from django.utils import timezone

from generations.access import Member
from generations.models import Asset, Blob, Favourite, Generation, PublicLink

# Width over height. Anything more extreme is cropped, so that it cannot take over its row.
_NARROWEST, _WIDEST = 0.5, 2.6


@dataclass(frozen=True)
class PublicAsset:
    """Stands in for an asset in templates, with the addresses that a public link opens."""

    uid: str
    blob: Blob
    url: str
    thumbnail_url: str
    name: str = ""

    @classmethod
    def of(cls, asset: Asset, link: PublicLink) -> "PublicAsset":
        names = "public_file", "public_thumbnail"
        return cls(
            asset.uid, asset.blob, *(reverse(n, args=[link.token, asset.uid]) for n in names)
        )

    def get_absolute_url(self) -> str:
        return self.url


@dataclass(frozen=True)
class Tile:
    generation: Generation
    cover: Asset | PublicAsset | None
    href: str
    favourite: bool = False

    @property
    def day(self) -> date:
        return timezone.localdate(self.generation.created_at)

    @property
    def ratio(self) -> str:
        blob = self.generation.cover.blob if self.generation.cover else None
        if not blob or not blob.width or not blob.height:
            return "1.25"
        return f"{min(max(blob.width / blob.height, _NARROWEST), _WIDEST):.3f}"


def for_member(member: Member, generations: list[Generation]) -> list[Tile]:
    marks = Favourite.objects.filter(member=member, generation__in=generations)
    favourites = set(marks.values_list("generation", flat=True))
    return [Tile(g, g.cover, g.get_absolute_url(), g.pk in favourites) for g in generations]


def for_strangers(link: PublicLink, generations: list[Generation]) -> list[Tile]:
    return [
        Tile(g, PublicAsset.of(g.cover, link), reverse("public_item", args=[link.token, g.uid]))
        for g in generations
        if g.cover
    ]

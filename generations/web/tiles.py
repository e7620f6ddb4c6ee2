"""What the grid shows of each generation.

It is worked out here because filters and lookups in the template took most of a page's time.
"""

from dataclasses import dataclass

from django.urls import reverse
from django.utils import timezone

from generations.access import Member
from generations.models import Asset, Blob, Favourite, Generation, PublicLink, Status

# Width over height. Anything more extreme is cropped, so that it cannot take over its row.
_NARROWEST, _WIDEST, _SHAPELESS = 0.5, 2.6, 1.25
_LONGEST_CAPTION = 120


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
        urls = (
            reverse(n, args=[link.token, asset.uid]) for n in ("public_file", "public_thumbnail")
        )
        return cls(asset.uid, asset.blob, *urls)

    def get_absolute_url(self) -> str:
        return self.url


@dataclass(frozen=True)
class Tile:
    generation: Generation
    cover: Asset | PublicAsset | None
    href: str
    byline: str
    day: str = ""
    favourite: bool = False

    @property
    def picture(self) -> str:
        """The thumbnail's address, if that is all there is to show."""
        return self.cover.thumbnail_url if self.cover and self.cover.blob.kind == "image" else ""

    @property
    def caption(self) -> str:
        text = self.generation.prompt or self.generation.model.name
        return text if len(text) <= _LONGEST_CAPTION else f"{text[:_LONGEST_CAPTION]}…"

    @property
    def style(self) -> str:
        blob = self.cover.blob if self.cover else None
        ratio = blob.width / blob.height if blob and blob.width and blob.height else _SHAPELESS
        tint = f";--tint:{blob.colour}" if blob and blob.colour else ""
        return f"--r:{min(max(ratio, _NARROWEST), _WIDEST):.3f}{tint}"

    @property
    def badges(self) -> list[str]:
        generation = self.generation
        badges = ["Private"] * generation.private + ["Sandbox"] * generation.sandbox
        if generation.output_count > 1:
            badges.append(f"{generation.output_count} results")
        if self.cover and generation.status != Status.SUCCEEDED:
            badges.append(Status(generation.status).label)
        return badges


def for_member(member: Member, generations: list[Generation]) -> list[Tile]:
    marks = Favourite.objects.filter(member=member, generation__in=[g.pk for g in generations])
    favourites = set(marks.values_list("generation", flat=True))
    zone = timezone.get_current_timezone()
    return [
        Tile(
            generation,
            generation.cover,
            generation.get_absolute_url(),
            byline=f"{generation.model.name} · {generation.author}",
            day=generation.created_at.astimezone(zone).date().isoformat(),
            favourite=generation.pk in favourites,
        )
        for generation in generations
    ]


def for_public(link: PublicLink, generations: list[Generation]) -> list[Tile]:
    return [
        Tile(
            generation,
            PublicAsset.of(generation.cover, link),
            reverse("public_item", args=[link.token, generation.uid]),
            byline=generation.model.name,
        )
        for generation in generations
        if generation.cover
    ]

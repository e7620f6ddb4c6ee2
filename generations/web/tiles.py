"""What the grid shows of each output, and of each generation that has none. See `web/tile.html`.

It is worked out here because filters and lookups in the template took most of a page's time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from django.urls import reverse
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.models import Asset, Blob, Favourite, Generation, PublicLink
from generations.models.uid import path_to
from generations.search import audience, outputs
from generations.search.audience import Audience
from generations.search.outputs import Entry, Marks
from generations.web import changes, placeholders, review_marks
from generations.web.review_marks import ReviewMark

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
    # The output that it shows.
    cover: Asset | PublicAsset | None
    href: str
    byline: str
    day: str = ""
    favourite: bool = False
    number: int = 1
    # Width over height, as expected of an output that is not there.
    ratio: float = _SHAPELESS
    may_change: bool = False
    review: ReviewMark | None = None
    # It stands for copies that were not made. Selecting it would select those that were.
    gap: bool = False
    audience: Audience = audience.TEAM

    @property
    def uid(self) -> str:
        """What its actions send as `id`."""
        return (self.cover or self.generation).uid

    @property
    def generation_uid(self) -> str:
        return self.generation.uid

    @property
    def element_id(self) -> str:
        """A waiting tile has that of the output that will take its place."""
        return f"tile-{self.generation.uid}" + (f"-{self.number}" if self.number > 1 else "")

    @property
    def waiting(self) -> bool:
        return self.cover is None and self.generation.live

    @property
    def version(self) -> str:
        generation = self.generation
        return changes.tile_version(generation.status, generation.output_count, generation.private)

    @property
    def first(self) -> bool:
        return self.number == 1

    @property
    def trouble(self) -> str:
        return "" if self.cover else _shortened(self.generation.error_message)

    @property
    def deletable(self) -> bool:
        return self.may_change and not self.generation.live

    @property
    def download_url(self) -> str:
        return path_to("download", self.uid)

    @property
    def picture(self) -> str:
        """The thumbnail's address, if that is all there is to show."""
        return self.cover.thumbnail_url if self.cover and self.cover.blob.kind == "image" else ""

    @property
    def caption(self) -> str:
        return _shortened(self.generation.caption or self.generation.model.name)

    @property
    def shown_ratio(self) -> float:
        blob = self.cover.blob if self.cover else None
        ratio = blob.width / blob.height if blob and blob.width and blob.height else self.ratio
        return min(max(ratio, _NARROWEST), _WIDEST)

    @property
    def style(self) -> str:
        blob = self.cover.blob if self.cover else None
        tint = f";--tint:{blob.colour}" if blob and blob.colour else ""
        return f"--r:{self.shown_ratio:.3f}{tint}"

    @property
    def badges(self) -> list[str]:
        generation = self.generation
        outside = ["Public"] * self.audience.public + ["With client"] * bool(self.audience.links)
        return ["Private"] * generation.private + outside + ["Sandbox"] * generation.sandbox


def for_member(member: Member, generations: list[Generation]) -> list[Tile]:
    """One for each output that is kept or still to come. Load the rows with `query.for_tiles`."""
    return for_entries(member, outputs.kept(generations))


def for_entries(member: Member, entries: Sequence[Entry]) -> list[Tile]:
    entries = placeholders.with_places(entries)
    generations = [entry.generation for entry in entries]
    # An output that is saved has no size until it is measured.
    unknown = (e.generation for e in entries if not (e.output and e.output.blob.height))
    ratios = placeholders.ratios(list(dict.fromkeys(unknown)))
    favourites = Marks(Favourite.objects.filter(member=member), generations)
    reviews = review_marks.of(entry.output for entry in entries if entry.output)
    audiences = audience.of([entry.output for entry in entries if entry.output])
    zone = timezone.get_current_timezone()
    return [
        Tile(
            generation,
            entry.output,
            generation.get_absolute_url() + at_output(entry),
            byline=f"{generation.model.name} · {generation.author}",
            day=generation.created_at.astimezone(zone).date().isoformat(),
            favourite=entry in favourites,
            number=entry.number,
            ratio=ratios.get(generation.pk, _SHAPELESS),
            may_change=access.may_change(member, generation),
            review=reviews.get(entry.output) if entry.output else None,
            audience=audiences[entry.output.pk] if entry.output else audience.TEAM,
        )
        for generation, entry in zip(generations, entries, strict=True)
    ]


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CAPTION else f"{text[:_LONGEST_CAPTION]}…"


def at_output(entry: Entry) -> str:
    several = entry.generation.output_count > 1 or entry.generation.live
    return f"?output={entry.output.uid}" if entry.output and several else ""

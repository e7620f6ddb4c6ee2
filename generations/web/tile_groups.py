"""A generation's tiles with its card's state and buttons. `web/tile_group.html` draws one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from django.utils import timezone

from generations.access import Member
from generations.lifecycle import missing_copies
from generations.models import Status
from generations.web import tiles
from generations.web.cards import Card
from generations.web.tiles import Tile

# It cannot be deleted, so it goes by itself. The viewer goes on offering the retry.
_GAP_SHOWN = timedelta(days=1)


@dataclass(frozen=True)
class TileGroup:
    card: Card
    tiles: list[Tile]

    @cached_property
    def state_tile(self) -> Tile | None:
        """The one that says how the work is going. It hides no picture if it can help it."""
        generation = self.card.generation
        if generation.status == Status.SUCCEEDED:
            return None
        if missing_copies.partly_made(generation):
            return next((tile for tile in self.tiles if not tile.cover), None)
        return min(self.tiles, key=lambda tile: tile.cover is not None, default=None)


def of(member: Member, cards: Sequence[Card]) -> list[TileGroup]:
    found = defaultdict(list)
    for tile in tiles.for_member(member, [card.generation for card in cards]):
        found[tile.generation.pk].append(tile)
    return [TileGroup(card, _with_gap(found[card.generation.pk])) for card in cards]


def _with_gap(made: list[Tile]) -> list[Tile]:
    """Work that ended with only some of its copies gets one tile more, for the rest."""
    if not (made and all(tile.cover for tile in made)):
        return made
    last = made[-1]
    generation = last.generation
    if generation.live or generation.status == Status.SUCCEEDED:
        return made
    ended = generation.finished_at or generation.created_at
    if missing_copies.partly_made(generation) and timezone.now() - ended > _GAP_SHOWN:
        return made
    number = max(last.number, generation.output_count) + 1
    gap = Tile(generation, None, generation.get_absolute_url(), last.byline, last.day)
    return [*made, replace(gap, number=number, ratio=last.shown_ratio, gap=True)]

"""A generation's tiles with its card's state and buttons. `web/tile_group.html` draws one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from generations.access import Member
from generations.models import Status
from generations.web import tiles
from generations.web.cards import Card
from generations.web.tiles import Tile


@dataclass(frozen=True)
class TileGroup:
    card: Card
    tiles: list[Tile]

    @cached_property
    def state_tile(self) -> Tile | None:
        """The one that says how the work is going. It hides no picture if it can help it."""
        if self.card.generation.status == Status.SUCCEEDED:
            return None
        return min(self.tiles, key=lambda tile: tile.cover is not None, default=None)


def of(member: Member, cards: Sequence[Card]) -> list[TileGroup]:
    found = defaultdict(list)
    for tile in tiles.for_member(member, [card.generation for card in cards]):
        found[tile.generation.pk].append(tile)
    return [TileGroup(card, found[card.generation.pk]) for card in cards]

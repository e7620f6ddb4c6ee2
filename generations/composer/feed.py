"""The grid under the prompt bar: one's own work, with each comparison in a row of its own."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from generations.access import Member
from generations.models import Comparison, Contender, Generation
from generations.web import tile_groups
from generations.web.cards import Card
from generations.web.tile_groups import TileGroup

# About as many tiles as the first screen holds.
_FIRST_SCREEN = 12


@dataclass(frozen=True)
class Row:
    """One generation; or, with a `comparison`, all of its own."""

    groups: list[TileGroup]
    comparison: Comparison | None = None
    winner: Generation | None = None


def rows(member: Member, cards: Sequence[Card]) -> list[Row]:
    groups = {g.card.generation.pk: g for g in tile_groups.of(member, cards) if g.tiles}
    compared: dict[Comparison, list[Contender]] = defaultdict(list)
    for contender in Contender.objects.filter(generation__in=groups).select_related("comparison"):
        compared[contender.comparison].append(contender)
    # Each row stands at the place of its newest generation.
    found = {}
    for comparison, contenders in compared.items():
        its = {each: groups.pop(each.generation_id) for each in contenders}
        winner = next((group.card.generation for each, group in its.items() if each.won), None)
        found[max(each.generation_id for each in its)] = Row(list(its.values()), comparison, winner)
    found |= {pk: Row([group]) for pk, group in groups.items()}
    return [found[pk] for pk in sorted(found, reverse=True)]


def zoom(shown: Sequence[Row]) -> float:
    """What to multiply a row's height by, so that wide and tall pictures get a square's area."""
    ratios = [tile.shown_ratio for row in shown for group in row.groups for tile in group.tiles]
    return float(fmean(ratios[:_FIRST_SCREEN] or [1]) ** -0.5)

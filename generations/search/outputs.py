"""From the generations that a query found to those of their outputs that it means."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from generations.access import Member
from generations.models import Asset, BoardItem, Favourite, Generation
from generations.search.query import Filters, cursor_after, reviewed


class Entry(NamedTuple):
    """One output, or a generation that has none."""

    generation: Generation
    output: Asset | None
    # Its place among its generation's outputs, from 1, counting those in the trash.
    number: int

    @property
    def trashed(self) -> bool:
        return bool(self.generation.trashed_at or (self.output and self.output.trashed_at))


class Marks:
    """Which entries some favourites, or some items of a board, are for: `entry in marks`."""

    def __init__(
        self, rows: QuerySet[Favourite] | QuerySet[BoardItem], generations: Sequence[Generation]
    ) -> None:
        theirs = rows.filter(generation__in=[generation.pk for generation in generations])
        self._pairs: set[tuple[int, int | None]] = set(theirs.values_list("generation", "output"))

    def __contains__(self, entry: Entry) -> bool:
        pk, output = entry.generation.pk, entry.output
        return (pk, None) in self._pairs or (pk, output.pk if output else None) in self._pairs


def of(generations: Sequence[Generation]) -> list[Entry]:
    """All of them, trashed or not, in at most one query. Select `cover__blob`."""
    several = defaultdict(list)
    if ids := [generation.pk for generation in generations if generation.output_count > 1]:
        for output in Asset.objects.filter(generation__in=ids).select_related("blob"):
            several[output.generation_id].append(output)
    return [
        Entry(generation, output, number)
        for generation in generations
        for number, output in enumerate(several.get(generation.pk) or [generation.cover], 1)
    ]


def kept(generations: Sequence[Generation]) -> list[Entry]:
    return [entry for entry in of(generations) if not entry.trashed]


def matching(member: Member, generations: Sequence[Generation], filters: Filters) -> list[Entry]:
    """For generations that `query` found under the same filters."""
    entries = [entry for entry in of(generations) if entry.trashed == filters.trash]
    if filters.board:
        on_board = Marks(BoardItem.objects.filter(board__uid=filters.board), generations)
        entries = [entry for entry in entries if entry in on_board]
    if filters.favourites:
        favourites = Marks(Favourite.objects.filter(member=member), generations)
        entries = [entry for entry in entries if entry in favourites]
    if filters.of_review:
        ids = [entry.output.pk for entry in entries if entry.output]
        met = set(reviewed(filters).filter(pk__in=ids).values_list("pk", flat=True))
        entries = [entry for entry in entries if entry.output and entry.output.pk in met]
    return entries


def cut(entries: list[Entry], size: int, cursor: str | None) -> tuple[list[Entry], str | None]:
    """A page of about `size`, and the next one's cursor. A generation is never split."""
    for end in range(size, len(entries)):
        last = entries[end - 1].generation
        if entries[end].generation != last:
            return entries[:end], cursor_after(last.pk)
    return entries, cursor

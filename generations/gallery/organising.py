"""Favourites and boards. Callers pass only generations that the member may see."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from django.db.models import Count, OuterRef, Subquery

from generations import access
from generations.access import Member
from generations.gallery import sharing
from generations.models import Asset, Board, BoardItem, Favourite, Generation, PublicLink
from generations.search import index
from providers.database import writing

_COVERS = 3


class Summary(NamedTuple):
    board: Board
    size: int
    covers: list[Asset]


def set_favourite(member: Member, generations: Sequence[Generation], *, wanted: bool) -> None:
    with writing():
        if wanted:
            marks = (Favourite(member=member, generation=each) for each in generations)
            Favourite.objects.bulk_create(marks, ignore_conflicts=True)
        else:
            Favourite.objects.filter(member=member, generation__in=generations).delete()
        index.refresh([generation.pk for generation in generations])


def add_to_board(member: Member, board: Board, generations: Sequence[Generation]) -> None:
    ids = [generation.pk for generation in generations]
    with writing():
        items = (BoardItem(board=board, generation_id=pk) for pk in ids)
        BoardItem.objects.bulk_create(items, ignore_conflicts=True)
        if PublicLink.objects.filter(board=board).exists():
            sharing.publishable(member, board).filter(generation__in=ids).update(published=True)
        index.refresh(ids)


def remove_from_board(board: Board, generations: Sequence[Generation]) -> None:
    with writing():
        board.items.filter(generation__in=generations).delete()
        index.refresh([generation.pk for generation in generations])


def boards(member: Member) -> list[Summary]:
    """Every board, counted and pictured by the work on it that this member may see."""
    items = BoardItem.objects.filter(access.in_history(member, "generation__"))
    # Looked up item by item: for a join, PostgreSQL would read the whole history.
    seen = access.generations(member).filter(pk=OuterRef("generation")).values("pk")
    counted = BoardItem.objects.alias(seen=Subquery(seen)).filter(seen__isnull=False)
    sizes = dict(counted.values_list("board").annotate(Count("pk")))
    pictured = items.filter(board=OuterRef("pk"), generation__cover__isnull=False)
    newest = pictured.order_by("-generation_id").values("generation__cover")
    # A subquery for each cover stops early, where a window function would read every item.
    slots = {f"cover_{n}": Subquery(newest[n : n + 1]) for n in range(_COVERS)}
    found = Board.objects.select_related("owner", "public_link").annotate(**slots)
    ids = {board: [pk for slot in slots if (pk := getattr(board, slot))] for board in found}
    covers = Asset.objects.select_related("blob").in_bulk(list(chain(*ids.values())))
    return [
        Summary(board, sizes.get(board.pk, 0), [covers[pk] for pk in pks if pk in covers])
        for board, pks in ids.items()
    ]

"""Favourites and boards. Callers pass only generations that the member may see."""

from collections.abc import Sequence

from django.db.models import Count, Prefetch, QuerySet

from generations import access
from generations.access import Member
from generations.gallery import sharing
from generations.models import Board, BoardItem, Favourite, Generation, PublicLink
from generations.search import index
from providers.database import writing

_COVERS = 3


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


def boards(member: Member) -> QuerySet[Board]:
    """Each with its `size` and its `covers`, of the work that this member may see."""
    covers = (
        BoardItem.objects.filter(
            access.in_history(member, "generation__"), generation__cover__isnull=False
        )
        .select_related("generation__cover__blob")
        .order_by("-generation_id")
    )
    return (
        Board.objects.select_related("owner", "public_link")
        .annotate(size=Count("items", filter=access.in_history(member, "items__generation__")))
        .prefetch_related(Prefetch("items", covers[:_COVERS], to_attr="covers"))
        .order_by("-id")
    )

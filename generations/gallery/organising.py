"""Favourites and boards. Callers pass only outputs and generations that the member may see."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

from django.db.models import Case, Count, Exists, F, OuterRef, Q, Subquery, Sum, When
from django.db.models.functions import Coalesce

from generations import access
from generations.access import Member
from generations.gallery import sharing
from generations.lifecycle import targets
from generations.lifecycle.targets import Target
from generations.models import Asset, Board, BoardItem, Favourite, PublicLink, Status
from generations.search import index
from providers.database import without_jit, writing

_COVERS = 3


class Summary(NamedTuple):
    board: Board
    size: int
    covers: list[Asset]


def set_favourite(member: Member, generations: Sequence[Target], *, wanted: bool) -> None:
    for chunk in targets.in_chunks(generations):
        with writing():
            (_mark if wanted else _unmark)(Favourite, chunk, member=member)
            index.refresh(targets.generation_ids(chunk))


def add_to_board(member: Member, board: Board, generations: Sequence[Target]) -> None:
    for chunk in targets.in_chunks(generations):
        whole, outputs = targets.split(chunk)
        with writing():
            _mark(BoardItem, chunk, board=board)
            if PublicLink.objects.filter(board=board).exists():
                if outputs:
                    _split(BoardItem, outputs, board=board)
                added = Q(generation__in=whole) | Q(output__in=outputs)
                sharing.publishable(member, board).filter(added).update(published=True)
            index.refresh(targets.generation_ids(chunk))


def remove_from_board(board: Board, generations: Sequence[Target]) -> None:
    for chunk in targets.in_chunks(generations):
        with writing():
            _unmark(BoardItem, chunk, board=board)
            index.refresh(targets.generation_ids(chunk))


def boards(member: Member) -> list[Summary]:
    """Every board, counted and pictured by the outputs on it that this member may see."""
    # Looked up item by item: for a join, PostgreSQL would read the whole history.
    seen = access.generations(member).filter(pk=OuterRef("generation")).values("pk")
    counted = BoardItem.objects.alias(seen=Subquery(seen)).filter(seen__isnull=False)
    kept = Asset.objects.filter(trashed_at__isnull=True).order_by()
    its_own = kept.filter(pk=OuterRef("output")).values("pk")
    siblings = kept.filter(generation=OuterRef("generation")).values("generation")
    all_of_them = siblings.annotate(n=Count("pk")).values("n")
    size = Case(
        When(output=None, then=Coalesce(Subquery(all_of_them), 1)),
        When(Exists(its_own), then=1),
        default=0,
    )
    with without_jit():
        sizes = dict(counted.values_list("board").annotate(size=Sum(size)))
    pictured = BoardItem.objects.filter(
        access.in_history(member, "generation__"),
        board=OuterRef("pk"),
        generation__cover__isnull=False,
        output__trashed_at__isnull=True,
    )
    picture = Coalesce(F("output"), F("generation__cover"))
    newest = pictured.order_by("-generation_id", "id").values(picture=picture)
    # A subquery for each cover stops early, where a window function would read every item.
    slots = {f"cover_{n}": Subquery(newest[n : n + 1]) for n in range(_COVERS)}
    found = Board.objects.select_related("owner", "public_link").annotate(**slots)
    ids = {board: [pk for slot in slots if (pk := getattr(board, slot))] for board in found}
    covers = Asset.objects.select_related("blob").in_bulk(list(chain(*ids.values())))
    return [
        Summary(board, sizes.get(board.pk, 0), [covers[pk] for pk in pks if pk in covers])
        for board, pks in ids.items()
    ]


def _mark(table: type[Favourite | BoardItem], chosen: Sequence[Target], **whose: Any) -> None:
    current = targets.lock(chosen)
    whole, outputs = targets.split(chosen)
    there = table.objects.filter(generation__in=current, **whose)
    pairs: set[tuple[int, int | None]] = set(there.values_list("generation", "output"))
    marked = {generation for generation, _ in pairs}
    wanted: list[tuple[int | None, int | None]] = [(o.generation_id, o.pk) for o in outputs]
    their_outputs = _outputs([generation.pk for generation in whole])
    for pk in (generation.pk for generation in whole if generation.pk in current):
        complete = current[pk].status == Status.SUCCEEDED and their_outputs[pk]
        # Outputs that are still to come are covered only by a row for the whole generation.
        one_by_one = complete or pk in marked
        wanted += [(pk, output) for output in their_outputs[pk]] if one_by_one else [(pk, None)]
    rows: list[Any] = [
        table(generation_id=generation, output_id=output, **whose)
        for generation, output in wanted
        if generation in current and (generation, None) not in pairs
    ]
    table.objects.bulk_create(rows, ignore_conflicts=True)


def _unmark(table: type[Favourite | BoardItem], chosen: Sequence[Target], **whose: Any) -> None:
    targets.lock(chosen)
    whole, outputs = targets.split(chosen)
    _split(table, outputs, **whose)
    table.objects.filter(Q(generation__in=whole) | Q(output__in=outputs), **whose).delete()


def _split(table: type[Favourite | BoardItem], outputs: Sequence[Asset], **whose: Any) -> None:
    """Replace a row for the whole generation of any of these by one for each of its outputs."""
    ids = targets.generation_ids(outputs)
    whole = table.objects.filter(generation__in=ids, output=None, **whose)
    if found := list(whole.values()):
        their_outputs = _outputs(ids)
        whole.delete()
        rows: list[Any] = [
            table(**{**row, "id": None, "output_id": output})
            for row in found
            for output in their_outputs[row["generation_id"]]
        ]
        table.objects.bulk_create(rows, ignore_conflicts=True)


def _outputs(ids: Sequence[int]) -> defaultdict[int, list[int]]:
    found = defaultdict(list)
    rows = Asset.objects.filter(generation__in=ids)
    for generation, pk in rows.values_list("generation", "pk"):
        found[generation].append(pk)
    return found

"""Taking work off a board so that Undo puts it back as it was, published or not."""

from collections.abc import Sequence

from django.core import signing
from django.db.models import Q, QuerySet

from generations.access import Member
from generations.gallery import organising
from generations.lifecycle import targets
from generations.lifecycle.targets import Target
from generations.models import Board, BoardItem, PublicLink
from providers.database import writing

_UNDO_SECONDS = 600


def take_off(board: Board, chosen: Sequence[Target]) -> str:
    """Gives a receipt for `undo`. It is signed, since it carries the word of other authors."""
    with writing():
        items = board.items.filter(generation__in=targets.generation_ids(chosen), published=True)
        published = list(items.values_list("generation", "output"))
        organising.remove_from_board(board, chosen)
    return signing.dumps(published, salt=_salt(board), compress=True)


def undo(member: Member, board: Board, chosen: Sequence[Target], receipt: str) -> bool:
    """False, with nothing done, if the receipt is old or the board's public link is another."""
    try:
        pairs = signing.loads(receipt, salt=_salt(board), max_age=_UNDO_SECONDS)
    except signing.BadSignature:
        return False
    published = set(map(tuple, pairs))
    with writing():
        organising.add_to_board(member, board, chosen)
        items = _items(board, chosen)
        shareable = items.filter(generation__private=False, generation__author__is_active=True)
        again = [
            pk
            for pk, generation, output in shareable.values_list("pk", "generation", "output")
            if published & {(generation, output), (generation, None)}
        ]
        items.update(published=Q(pk__in=again) if again else False)
    return True


def _items(board: Board, chosen: Sequence[Target]) -> QuerySet[BoardItem]:
    whole, outputs = targets.split(chosen)
    return board.items.filter(Q(generation__in=whole) | Q(output__in=outputs))


def _salt(board: Board) -> str:
    link = PublicLink.objects.filter(board=board).values_list("token", flat=True).first()
    return f"take off {board.uid} {link}"

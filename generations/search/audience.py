"""Who outside the team can see an output now."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from generations.media import types
from generations.models import Asset, Board, BoardItem, PublicLink, ReviewLink

# Any other file could only be handed over as it is, with whatever is written inside it.
_PRESENTABLE = Q(blob__media_type=types.TEXT) | Q(
    *(Q(blob__media_type__startswith=f"{kind}/") for kind in ("image", "video", "audio")),
    _connector=Q.OR,
)


class Audience(NamedTuple):
    public: bool = False
    # The ids of review links.
    links: tuple[int, ...] = ()


TEAM = Audience()


def of(outputs: Sequence[Asset]) -> dict[int, Audience]:
    """By each output's id, in the same few queries however many there are."""
    ids = [output.pk for output in outputs]
    if not ids:
        return {}
    public = _public(ids) if PublicLink.objects.exists() else set()
    clients = _clients(ids) if ReviewLink.objects.filter(revoked_at=None).exists() else {}
    return {pk: Audience(pk in public, tuple(sorted(clients.get(pk, ())))) for pk in ids}


def shareable() -> QuerySet[Asset]:
    """The outputs that a public link may show."""
    kept = Asset.objects.kept()
    return kept.filter(generation__private=False, generation__author__is_active=True)


def presentable() -> QuerySet[Asset]:
    """The outputs that a review link may show."""
    return shareable().filter(_PRESENTABLE)


def open_review_links() -> QuerySet[ReviewLink]:
    in_time = Q(expires_at=None) | Q(expires_at__gt=timezone.now())
    return ReviewLink.objects.filter(
        in_time, revoked_at=None, owner__is_active=True, board__owner__is_active=True
    )


def on_public_boards() -> QuerySet[BoardItem]:
    """The items that may show through their board's link."""
    open_board = Q(board__public_link__isnull=False, board__owner__is_active=True)
    return BoardItem.objects.filter(open_board, published=True)


def public_boards(output: Asset) -> list[Board]:
    items = on_public_boards().filter(
        Q(output=None) | Q(output=output), generation=output.generation_id
    )
    found = list(Board.objects.filter(pk__in=items.values("board")))
    return found if found and shareable().contains(output) else []


def _public(ids: list[int]) -> set[int]:
    items = on_public_boards().filter(
        Q(output=None) | Q(output=OuterRef("pk")), generation=OuterRef("generation")
    )
    linked = Q(public_link__isnull=False) | Q(generation__public_link__isnull=False)
    rows = shareable().filter(linked | Exists(items), pk__in=ids)
    return set(rows.order_by().values_list("pk", flat=True))


def _clients(ids: list[int]) -> dict[int, set[int]]:
    item, link = "generation__board_items__", "generation__board_items__board__review_links"
    rows = presentable().filter(
        Q(**{f"{item}output": None}) | Q(**{f"{item}output": F("pk")}),
        Q(**{f"{link}__all_authors": True}) | Q(**{f"{link}__authors": F("generation__author")}),
        Q(**{f"{link}__in": open_review_links()}),
        pk__in=ids,
    )
    found = defaultdict(set)
    for output, pk in rows.order_by().values_list("pk", link):
        found[output].add(pk)
    return found


def open_public_links() -> QuerySet[PublicLink]:
    return PublicLink.objects.filter(
        Q(output__owner__is_active=True)
        | Q(generation__author__is_active=True)
        | Q(board__owner__is_active=True)
    )

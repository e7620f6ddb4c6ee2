"""Asking an author whether their work on a board may show through its links."""

from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from generations import access
from generations.access import Member
from generations.models import Asset, Board, BoardItem, ReviewLink
from generations.review import consequences, links, rules
from generations.search import audience
from providers.database import writing


class _Question(NamedTuple):
    board: Board
    links: list[ReviewLink]
    public: bool

    @property
    def readers(self) -> str:
        return consequences.readers(self.links, public=self.public)

    @property
    def shows_prompts(self) -> bool:
        return self.public or any(link.show_prompts for link in self.links)

    @property
    def key(self) -> str:
        """An answer sends it back, so that it covers no link made since."""
        return " ".join([link.uid for link in self.links] + ["public"] * self.public)


def boards_asking(member: Member, output: Asset | None = None) -> list[Board]:
    """Those on which their work, or this output of it, waits for their word."""
    if not access.may_review(member) or (output and output.owner_id != member.pk):
        return []
    # Every page asks, and mostly these two small queries end it.
    with_client = set(_without(member).values_list("board", flat=True))
    published = Board.objects.filter(public_link__isnull=False, owner__is_active=True)
    public = set(published.values_list("pk", flat=True))
    if not (with_client or public):
        return []
    items = _theirs(member).filter(
        Q(board__in=with_client) | Q(board__in=public, published=False), declined=False
    )
    if output:
        items = items.filter(Q(output=None) | Q(output=output), generation=output.generation_id)
    waiting = Exists(items.filter(board=OuterRef("pk")))
    return list(Board.objects.filter(waiting, pk__in=with_client | public))


def questions(member: Member, output: Asset | None = None) -> list[_Question]:
    return [each for board in boards_asking(member, output) if (each := question(member, board))]


def question(member: Member, board: Board) -> _Question | None:
    unpublished = _theirs(member).filter(board=board, published=False)
    public = audience.open_public_links().filter(board=board).exists() and unpublished.exists()
    found = list(_without(member).filter(board=board))
    return _Question(board, found, public) if found or public else None


def give(member: Member, asked: _Question) -> None:
    """For their own work alone, even if they are an admin."""
    rules.check_reviewer(member)
    with writing():
        for link in asked.links:
            link.authors.add(member)
        if asked.public:
            still_public = Q(board=asked.board, board__public_link__isnull=False)
            _theirs(member).filter(still_public).update(published=True)


def decline(member: Member, board: Board) -> None:
    with writing():
        _theirs(member).filter(board=board).update(declined=True)


def _without(member: Member) -> QuerySet[ReviewLink]:
    return links.open_links().filter(all_authors=False).exclude(authors=member)


def _theirs(member: Member) -> QuerySet[BoardItem]:
    """Their items that a link could show."""
    # As a sum, or SQLite would start from all of the author's work in place of the board's.
    return BoardItem.objects.alias(whose=F("generation__author") + 0).filter(
        whose=member.pk,
        generation__private=False,
        generation__trashed_at=None,
        generation__output_count__gt=0,
        output__trashed_at=None,
    )

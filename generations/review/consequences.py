"""What an action would show to outsiders or break for others, in words to say before it is done.

Each gives "" when there is nothing to say.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.contrib.auth import get_user_model
from django.db.models import Q
from django.template.defaultfilters import pluralize
from django.utils.text import get_text_list

from generations.access import Member
from generations.lifecycle import targets
from generations.lifecycle.targets import Target
from generations.models import Asset, Board, Element, ReviewLink, ReviewStatus
from generations.review import links, objections
from generations.search import audience

_MOST_NAMED = 5


class _Adding(NamedTuple):
    # To ask about first: outsiders would see a colleague's work.
    warning: str
    # To say afterwards.
    note: str


def readers(found: Iterable[ReviewLink], *, public: bool) -> str:
    return _listed([*found, *["anyone with the public link"] * public])


def of_adding(member: Member, board: Board, chosen: Sequence[Target]) -> _Adding:
    clients = list(links.open_links().filter(board=board).prefetch_related("authors"))
    public = audience.open_public_links().filter(board=board).exists()
    ids = {work.author_id for work in map(targets.generation_of, chosen) if not work.private}
    if not (clients or public):
        return _Adding("", "")
    authors = list(get_user_model().objects.filter(pk__in=ids, is_active=True).order_by("pk"))

    def seen_by(whose: Sequence[Member]) -> str:
        showing = [c for c in clients if any(c.all_authors or a in c.authors.all() for a in whose)]
        at_once = public and any(member.is_admin or author == member for author in whose)
        return readers(showing, public=at_once)

    warning, notes = "", []
    if shown := [author for author in authors if author != member and seen_by([author])]:
        warning = f"{_sentence(seen_by(shown))} will see {_listed(shown)}’s work at once."
    waiting = [author for author in authors if seen_by([author]) != readers(clients, public=public)]
    if now := seen_by(authors):
        notes.append(f"{_sentence(now)} can see {'some of it' if waiting else 'it'}.")
    if waiting:
        who = f"{_listed(waiting)} include{pluralize(len(waiting), 's,')}"
        notes.append(f"{'The rest' if now else 'It'} will show outside the team once {who} it.")
    return _Adding(warning, " ".join(notes))


def of_deleting(board: Board) -> str:
    public = audience.open_public_links().filter(board=board).exists()
    who = readers(links.open_links().filter(board=board), public=public)
    return who and f"{_sentence(who)} will no longer be able to open it."


def of_hiding(chosen: Sequence[Target]) -> str:
    """Of putting these in the trash, or making them private."""
    whole, outputs = targets.split(chosen)
    named = Q(generation__in=whole) | Q(pk__in=[output.pk for output in outputs])
    shared = Asset.objects.kept().filter(named, generation__private=False)
    names = [f"@{each}" for each in Element.objects.filter(files__asset__in=shared).distinct()]
    if not names:
        return ""
    return (
        f"This is part of {_listed(names)}, which colleagues will not be able to use until it is "
        "back, or is taken out of there."
    )


def of_status(member: Member, outputs: Sequence[Asset], status: str) -> str:
    names = objections.objectors(outputs, member) if status == ReviewStatus.APPROVED else []
    return f"{_listed(names)} asked for changes, and that is still open." if names else ""


def of_deactivating(member: Member) -> str:
    theirs = Q(owner=member) | Q(board__owner=member)
    said = []
    if clients := [f"{link} ({link.board})" for link in links.open_links().filter(theirs)]:
        said.append(
            f"The review link{pluralize(clients)} for {_listed(clients)} will close for good."
        )
    own = Q(generation__author=member) | Q(output__owner=member) | Q(board__owner=member)
    if count := audience.open_public_links().filter(own).count():
        said.append(f"{count:,} public link{pluralize(count)} of theirs will close for good.")
    items = audience.on_public_boards().filter(generation__author=member)
    boards = set(Board.objects.filter(pk__in=items.values("board")).exclude(owner=member))
    for link in links.open_links().exclude(theirs).select_related("board"):
        if links.shown_by(link).filter(generation__author=member).exists():
            boards.add(link.board)
    if boards:
        said.append(
            f"Outsiders will no longer see their work on {_listed(sorted(map(str, boards)))}."
        )
    return " ".join(said)


def _listed(things: Sequence[object]) -> str:
    # On one line, since a browser changes the line ends in a question that it sends back.
    names = [" ".join(str(each).split()) for each in things]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    return str(get_text_list(names, "and"))


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]

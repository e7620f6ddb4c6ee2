"""What others have said about a member's work, and what clients answered through their links."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet

from generations import access
from generations.access import Member
from generations.models import Asset, Comment, ReviewLink
from generations.review import consent
from providers.database import writing

# The header counts no further.
MOST_COUNTED = 99


def received(member: Member) -> QuerySet[Comment]:
    """Comments and changes of status by others, on outputs that are not in the trash."""
    answers = _through_links_of(member) & ~Q(client_name="")
    return _in_sight(member).filter(Q(recipient=member) | answers)


def unread(member: Member) -> QuerySet[Comment]:
    answers = _through_links_of(member) & Q(unread_by_link_owner=True)
    return _in_sight(member).filter(Q(recipient=member, unread=True) | answers)


def unread_among(member: Member, comments: Sequence[Comment]) -> set[int]:
    flagged = [each.pk for each in comments if each.unread or each.unread_by_link_owner]
    return set(unread(member).filter(pk__in=flagged).values_list("pk", flat=True))


def unread_count(member: Member) -> int:
    """With the boards that wait for their word. Up to one more than MOST_COUNTED."""
    comments = unread(member).order_by().values_list("pk")[: MOST_COUNTED + 1]
    return min(len(comments) + len(consent.boards_asking(member)), MOST_COUNTED + 1)


def mark_read(member: Member, *, up_to: int, output: Asset | None = None) -> None:
    """`up_to` is the id of the newest that they were shown, so that none is missed."""
    rows = Comment.objects.filter(Q(output=output) if output else Q(), pk__lte=up_to)
    with writing():
        rows.filter(recipient=member, unread=True).update(unread=False)
        answers = rows.filter(_through_links_of(member), unread_by_link_owner=True)
        answers.update(unread_by_link_owner=False)


def _through_links_of(member: Member) -> Q:
    return Q(link__in=ReviewLink.objects.filter(owner=member))


def _in_sight(member: Member) -> QuerySet[Comment]:
    seen = access.in_history(member, "output__generation__")
    return Comment.objects.filter(seen, output__trashed_at=None)

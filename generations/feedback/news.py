"""What others have said about a member's work."""

from django.db.models import QuerySet

from generations.access import Member
from generations.models import Asset, Comment
from providers.database import writing

# The header counts no further.
MOST_COUNTED = 99


def received(member: Member) -> QuerySet[Comment]:
    """Comments and changes of status by others, on their outputs that are not in the trash."""
    return Comment.objects.filter(
        recipient=member,
        output__trashed_at=None,
        output__generation__isnull=False,
        output__generation__trashed_at=None,
    )


def unread_count(member: Member) -> int:
    """Up to one more than MOST_COUNTED."""
    unread = received(member).filter(unread=True).order_by()
    return len(unread.values_list("pk")[: MOST_COUNTED + 1])


def mark_read(member: Member, *, up_to: int, output: Asset | None = None) -> None:
    """`up_to` is the id of the newest that they were shown, so that none is missed."""
    rows = Comment.objects.filter(recipient=member, unread=True, pk__lte=up_to)
    with writing():
        (rows.filter(output=output) if output else rows).update(unread=False)

"""An output's thread, and its status, each change of which is an entry in that thread.

Callers pass only outputs that the member may see (`access.outputs`) or that the link shows.
"""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.lifecycle import targets
from generations.models import Asset, Comment, Review, ReviewLink, ReviewStatus
from generations.review import links, objections, rules
from generations.review.rules import Invalid, NotAllowed
from generations.search import index
from providers.database import writing

LONGEST = 4000
LONGEST_NAME = 60
MOST_ON_ONE_OUTPUT = 500
DECISIONS = (ReviewStatus.APPROVED, ReviewStatus.CHANGES_WANTED)

# The same entry again within this time is a second tap, or a phone that sent its form twice.
_REPEAT = timedelta(minutes=1)
_NO_WORDS = "Write a comment first."


def thread(output: Asset) -> QuerySet[Comment]:
    """All of it, oldest first, for members."""
    return output.comments.select_related("author", "link")


def status_of(output: Asset) -> str:
    """One of ReviewStatus, or "" for none."""
    return Review.objects.filter(output=output).values_list("status", flat=True).first() or ""


def add(member: Member, output: Asset, text: str, *, link: ReviewLink | None = None) -> Comment:
    """For the team alone, or also for the visitors of one `link`."""
    rules.check_reviewer(member)
    if not (text := rules.typed("text", text, LONGEST)):
        raise Invalid("text", _NO_WORDS)
    if link and link not in links.showing(output):
        raise Invalid("link", "That review link no longer shows this result.")
    return _append(Comment(output=output, author=member, link=link, text=text))


def add_from_client(
    link: ReviewLink, output: Asset, name: str, text: str, status: str = ""
) -> Comment:
    name = " ".join(rules.typed("name", name, LONGEST_NAME).split())
    text = rules.typed("text", text, LONGEST)
    if not name:
        raise Invalid("name", "Give your name, so that the team knows who wrote.")
    if status not in ("", *DECISIONS):
        raise Invalid("status", "Choose to approve, or to ask for changes.")
    if not text and status != ReviewStatus.APPROVED:
        raise Invalid("text", "Say what should change." if status else _NO_WORDS)
    return _append(Comment(output=output, client_name=name, link=link, text=text, status=status))


def set_status(member: Member, outputs: Sequence[Asset], status: str) -> int:
    """An empty `status` clears it. Gives how many outputs it changed."""
    rules.check_reviewer(member)
    if status not in ("", *ReviewStatus.values):
        raise Invalid("status", f"The status is one of {', '.join(ReviewStatus.values)}, or empty.")
    return sum(_set_status(member, chunk, status) for chunk in rules.in_chunks(outputs))


def _set_status(member: Member, outputs: Sequence[Asset], status: str) -> int:
    with writing():
        current = rules.locked(outputs)
        before = dict(Review.objects.filter(output__in=current).values_list("output", "status"))
        changed = [output for output in current if before.get(output.pk, "") != status]
        Comment.objects.bulk_create(
            _addressed(Comment(output=output, author=member, status=status or Comment.CLEARED))
            for output in changed
        )
        _record(changed, status)
        index.refresh(targets.generation_ids(changed))
    return len(changed)


def delete(member: Member, comment: Comment) -> None:
    """Takes its words away. A change of status stays on record."""
    if not access.may_delete_comment(member, comment):
        raise NotAllowed("Only its writer or an admin can delete a comment.")
    with writing():
        rows = Comment.objects.filter(pk=comment.pk)
        rows.filter(status="").delete()
        rows.update(text="")


def _append(comment: Comment) -> Comment:
    with writing():
        if not rules.locked([comment.output]):
            raise Invalid("output", "That result has been deleted.")
        earlier = Comment.objects.filter(output=comment.output)
        if (last := earlier.last()) and _repeats(comment, last):
            return last
        if earlier.exclude(text="", author__isnull=False).count() >= MOST_ON_ONE_OUTPUT:
            raise Invalid("text", f"A result takes at most {MOST_ON_ONE_OUTPUT} comments.")
        _addressed(comment).save()
        if comment.status:
            stands = objections.standing().filter(output=comment.output).exists()
            _record([comment.output], ReviewStatus.CHANGES_WANTED if stands else comment.status)
        index.refresh(targets.generation_ids([comment.output]))
    return comment


def _repeats(comment: Comment, last: Comment) -> bool:
    fields = ("author_id", "client_name", "link_id", "text", "status")
    same = all(getattr(comment, field) == getattr(last, field) for field in fields)
    return same and (not comment.text or timezone.now() - last.created_at < _REPEAT)


def _addressed(comment: Comment) -> Comment:
    if comment.output.owner_id != comment.author_id:
        comment.recipient_id, comment.unread = comment.output.owner_id, True
    if comment.link and not comment.author_id:
        comment.unread_by_link_owner = comment.link.owner_id != comment.recipient_id
    return comment


def _record(outputs: Sequence[Asset], status: str) -> None:
    Review.objects.filter(output__in=outputs).delete()
    if status:
        Review.objects.bulk_create(Review(output=output, status=status) for output in outputs)

"""Review links: making and closing them, and all that their visitors may see."""

from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.models import Asset, Board, BoardItem, Comment, ReviewLink, ReviewStatus
from generations.review import objections, rules
from generations.review.rules import Invalid, NotAllowed
from generations.search import audience
from providers.database import writing

LONGEST_NAME = 100


def create(
    member: Member,
    board: Board,
    name: str,
    *,
    expires_at: datetime | None = None,
    show_prompts: bool = False,
) -> ReviewLink:
    _check_manager(member, board)
    if not (name := " ".join(rules.typed("name", name, LONGEST_NAME).split())):
        raise Invalid("name", "Say whom the link is for.")
    if not board.owner.is_active:
        raise NotAllowed("This board's owner is deactivated. Put its work on a new board.")
    _check_expiry(expires_at)
    with writing():
        link = ReviewLink.objects.create(
            board=board, owner=member, name=name, expires_at=expires_at, show_prompts=show_prompts
        )
        include(member, link)
        board.items.filter(declined=True).update(declined=False)
    return link


def set_expiry(member: Member, link: ReviewLink, expires_at: datetime | None) -> None:
    """Opens an expired link again. A revoked one stays closed."""
    _check_manager(member, link.board)
    _check_expiry(expires_at)
    with writing():
        rows = ReviewLink.objects.filter(pk=link.pk, revoked_at=None)
        if not rows.update(expires_at=expires_at):
            raise Invalid("expires_at", "That link has been revoked. Create a new one.")
    link.expires_at = expires_at


def revoke(member: Member, link: ReviewLink) -> None:
    if not access.may_close_link(member, link):
        raise NotAllowed(
            "Only the member who made this link or its board, or an admin, can do that."
        )
    _revoke(Q(pk=link.pk))
    link.refresh_from_db()


def revoke_if_deactivated(instance: Member, **_: object) -> None:
    """Reactivating an account must not open links that closed when its owner left."""
    if not instance.is_active:
        _revoke(Q(owner=instance) | Q(board__owner=instance))
        with writing():
            ReviewLink.authors.through.objects.filter(member=instance).delete()


def include(member: Member, link: ReviewLink) -> None:
    """Let it show this member's work on its board, now and later. An admin answers for all."""
    rules.check_reviewer(member)
    with writing():
        link.authors.add(member)
        if member.is_admin:
            link.all_authors = True
            link.save(update_fields=["all_authors"])


def open_links() -> QuerySet[ReviewLink]:
    return audience.open_review_links()


def shown_by(link: ReviewLink) -> QuerySet[Asset]:
    """All the outputs that a client with this link may see."""
    rows = _shareable(link.board_id)
    return rows if link.all_authors else rows.filter(generation__author__in=link.authors.all())


def withheld(link: ReviewLink) -> QuerySet[Asset]:
    """The outputs on its board that wait for their author's word."""
    rows = _shareable(link.board_id).exclude(generation__author__in=link.authors.all())
    return rows.none() if link.all_authors else rows


def awaits(member: Member, link: ReviewLink) -> bool:
    """Whether `include` by this member would show more."""
    rows = withheld(link) if member.is_admin else withheld(link).filter(generation__author=member)
    return access.may_review(member) and rows.exists()


def showing(output: Asset) -> list[ReviewLink]:
    """The open links through which a client sees this output."""
    ids = audience.of([output])[output.pk].links
    return list(ReviewLink.objects.filter(pk__in=ids).select_related("board"))


def thread(link: ReviewLink, output: Asset) -> QuerySet[Comment]:
    """What was written through this link or for it, and nothing else."""
    return link.comments.filter(output=output).select_related("author")


def decision(link: ReviewLink) -> Subquery:
    """For annotating outputs: the status as this link's visitors left it.

    The team's verdicts and other clients' are not theirs to see. A new round of review, or a
    cleared status, takes their decision away. One visitor's objection outranks another's approval.
    """
    anew = Q(status__in=[ReviewStatus.IN_REVIEW, Comment.CLEARED])
    entries = Comment.objects.filter(Q(link=link) | anew, output=OuterRef("pk")).exclude(status="")
    entries = entries.alias(stands=Exists(objections.standing(anew).filter(pk=OuterRef("pk"))))
    return Subquery(entries.order_by("-stands", "-pk").values("status")[:1])


def _shareable(board: int) -> QuerySet[Asset]:
    items = BoardItem.objects.filter(board=board)
    its_own = items.filter(Q(output=None) | Q(output=OuterRef("pk")))
    return audience.presentable().filter(
        Exists(its_own.filter(generation=OuterRef("generation"))),
        generation__in=items.values("generation"),
    )


def _revoke(which: Q) -> None:
    with writing():
        ReviewLink.objects.filter(which, revoked_at=None).update(revoked_at=timezone.now())


def _check_manager(member: Member, board: Board) -> None:
    if not access.may_manage(member, board):
        raise NotAllowed("Only the member who made this board, or an admin, can do that.")


def _check_expiry(expires_at: datetime | None) -> None:
    if expires_at and expires_at <= timezone.now():
        raise Invalid("expires_at", "That time has passed. Choose a later one.")

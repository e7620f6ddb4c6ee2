"""Who may see and change what. Every list, page, file and API route asks here."""

from typing import TYPE_CHECKING, cast

from django.contrib.auth import get_user_model
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.http import HttpRequest

from generations.models import (
    Asset,
    Board,
    Comment,
    Element,
    ElementFile,
    Generation,
    Input,
    Project,
    ReviewLink,
)
from generations.models.generation import IN_TRASH

if TYPE_CHECKING:
    from django.contrib.auth.models import _User as Member
else:
    Member = get_user_model()

__all__ = [
    "Member",
    "assets",
    "generations",
    "in_history",
    "may_change",
    "may_close_link",
    "may_delete_comment",
    "may_manage",
    "may_review",
    "may_withdraw",
    "member_of",
    "outputs",
    "visible",
    "with_trash",
]


def member_of(request: HttpRequest) -> Member:
    """The member behind a request that needs sign-in."""
    return cast(Member, request.user)


def visible(member: Member, prefix: str = "") -> Q:
    """The access rule: private and trashed work is its author's, and the admins'.

    `prefix` is the path from the queried model to the generation, such as "generation__".
    """
    if member.is_admin:
        return Q(**{f"{prefix}id__isnull": False})
    shared = Q(**{f"{prefix}private": False, f"{prefix}trashed_at__isnull": True})
    return shared | Q(**{f"{prefix}author": member})


def in_history(member: Member, prefix: str = "") -> Q:
    """Visible, and not in the trash."""
    return visible(member, prefix) & Q(**{f"{prefix}trashed_at__isnull": True})


def generations(member: Member, *, trash: bool = False) -> QuerySet[Generation]:
    """The generations that a member may see: the history, or else the trash."""
    return Generation.objects.filter(visible(member), trashed_at__isnull=not trash)


def with_trash(member: Member) -> QuerySet[Generation]:
    """The generations that are in a member's trash, whole or with some of their outputs."""
    rows = Generation.objects.filter(IN_TRASH)
    if member.is_admin:
        return rows
    # As a sum, or SQLite would read all of the author's work in place of the trash's own index.
    return rows.alias(whose=F("author") + 0).filter(whose=member.pk)


def outputs(member: Member, *, trash: bool = False) -> QuerySet[Asset]:
    """The outputs that a member may see: in the history, or else in the trash."""
    if not trash:
        return Asset.objects.kept().filter(visible(member, "generation__"))
    deleted = Q(trashed_at__isnull=False) | Q(generation__trashed_at__isnull=False)
    return Asset.objects.filter(deleted, generation__in=with_trash(member))


def assets(member: Member) -> QuerySet[Asset]:
    """One's own files, the kept outputs of visible work, and the uploads that others have shown.

    An upload is shown by visible work that used it, or by its owner's putting it in an element.
    """
    if member.is_admin:
        return Asset.objects.all()
    uses = Input.objects.filter(visible(member, "generation__"), asset=OuterRef("pk"))
    shared = ElementFile.objects.filter(shared=True, asset=OuterRef("pk"))
    return Asset.objects.filter(
        Q(owner=member)
        | (visible(member, "generation__") & Q(trashed_at__isnull=True))
        # An output that outlived its generation keeps its `source_url`, and stays its owner's.
        | Q(Exists(uses) | Exists(shared), generation__isnull=True, source_url="")
    )


def may_change(member: Member, generation: Generation) -> bool:
    """Send again, move, delete, restore, publish, or change the privacy. A viewer may not."""
    return member.can_spend and may_withdraw(member, generation)


def may_withdraw(member: Member, generation: Generation) -> bool:
    """Cancel, or end a public link. That only takes back, so an author who is now a viewer may."""
    return _may_take_back(member, generation.author_id)


def may_close_link(member: Member, of: Board | ReviewLink) -> bool:
    """End a board's public link, or a review link. As with `may_withdraw`, a viewer may too."""
    board = of.board if isinstance(of, ReviewLink) else of
    return _may_take_back(member, of.owner_id, board.owner_id)


def may_manage(member: Member, board: Board | Element | Project) -> bool:
    """Rename, delete or publish a board; rename or archive a project, or set its budget.

    Everyone sees both, and anyone but a viewer may add to them. Also, change or delete an element.
    """
    return member.can_spend and (member.is_admin or board.owner_id == member.pk)


def may_review(member: Member) -> bool:
    """Comment on, tag and set the status of any output that they see. A viewer only reads."""
    return member.can_spend


def may_delete_comment(member: Member, comment: Comment) -> bool:
    """Its writer and admins may. A client's is also up to whoever made the link."""
    by_client = comment.link.owner_id if comment.link and not comment.author_id else None
    return may_review(member) and (member.is_admin or member.pk in (comment.author_id, by_client))


def _may_take_back(member: Member, *owners: int) -> bool:
    if member.token_limits and member.token_limits.read_only:
        return False
    return member.is_admin or member.pk in owners

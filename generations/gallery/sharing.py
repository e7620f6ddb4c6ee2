"""Privacy and public links. Callers check `access.may_change` or `access.may_manage`."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet

from generations import access
from generations.access import Member
from generations.lifecycle import inheritance, targets
from generations.lifecycle.targets import Target
from generations.models import Asset, Board, BoardItem, Generation, PublicLink, Status
from generations.search import audience
from providers.database import writing


class NotShareable(Exception):
    """The message says why, and what to do."""


def set_private(generation: Generation, *, private: bool) -> None:
    """Going private ends its publication, which sharing it again does not bring back."""
    with writing():
        Generation.objects.filter(pk=generation.pk).update(private=private)
        inheritance.review([generation.pk])
        if private:
            revoke(generation)
            PublicLink.objects.filter(output__generation=generation).delete()
            generation.board_items.update(published=False)
            _hide_attempts_at(generation)


def hide_failed_attempts(generations: Sequence[Generation], **_: object) -> None:
    """For work that has just been created: a private retry hides what it repeats."""
    for each in generations:
        if each.private and each.parent and not (each.parent.private or each.parent.output_count):
            _hide_attempts_at(each)


def _hide_attempts_at(generation: Generation) -> None:
    """Its author's other tries at the same prompt, which have nothing else to show."""
    attempts = Generation.objects.filter(
        author=generation.author_id,
        prompt=generation.prompt,
        status__in=[Status.FAILED, Status.CANCELLED],
        output_count=0,
    )
    found: set[int] = set()
    newest = {generation.pk: generation.parent_id}
    while newest:
        found.update(newest)
        related = Q(pk__in=[pk for pk in newest.values() if pk]) | Q(parent__in=newest)
        newest = dict(attempts.filter(related).exclude(pk__in=found).values_list("pk", "parent"))
    attempts.filter(pk__in=found).update(private=True)


def publish(generation: Target) -> PublicLink:
    """A link to one output, or to all of a generation's that are not in the trash."""
    output = generation if isinstance(generation, Asset) else None
    with writing():
        rows = Generation.objects.select_for_update(no_key=True)
        current = rows.get(pk=targets.generation_of(generation).pk)
        if current.private:
            raise NotShareable("Private work has no public link. Share it with the team first.")
        if current.trashed_at or (output and not current.outputs.kept().contains(output)):
            raise NotShareable("This is in the trash. Restore it first.")
        if not current.author.is_active:
            raise NotShareable("Its author is deactivated, so it can have no public link.")
        if output:
            return PublicLink.objects.get_or_create(output=output)[0]
        if not current.output_count:
            raise NotShareable("There is no result to show yet.")
        return PublicLink.objects.get_or_create(generation=current)[0]


def revoke(generation: Target) -> None:
    """The one link that `publish` gives for the same."""
    which = "output" if isinstance(generation, Asset) else "generation"
    with writing():
        PublicLink.objects.filter(**{which: generation}).delete()


def publishable(member: Member, board: Board) -> QuerySet[BoardItem]:
    """What is not yet public on a board and is this member's to publish."""
    items = hidden_from_public(member, board)
    if not member.can_spend:
        return items.none()
    return items if member.is_admin else items.filter(generation__author=member)


def hidden_from_public(member: Member, board: Board) -> QuerySet[BoardItem]:
    """The team's work on a board that waits for its author's word before going public."""
    shared = access.in_history(member, "generation__")
    items = board.items.filter(shared, generation__private=False, published=False)
    return items.filter(generation__author__is_active=True, output__trashed_at__isnull=True)


def publish_board(member: Member, board: Board) -> None:
    """Give a board a link, and show there what this member may publish."""
    if not board.owner.is_active:
        raise NotShareable("This board's owner is deactivated. Put its work on a new board.")
    with writing():
        if PublicLink.objects.get_or_create(board=board)[1]:
            board.items.filter(declined=True).update(declined=False)
        publishable(member, board).update(published=True)


def revoke_board(board: Board) -> None:
    with writing():
        PublicLink.objects.filter(board=board).delete()
        board.items.update(published=False)


def revoke_if_deactivated(instance: Member, **_: object) -> None:
    """Reactivating an account must not open links that closed when its owner left."""
    if not instance.is_active:
        with writing():
            PublicLink.objects.filter(generation__author=instance).delete()
            PublicLink.objects.filter(output__owner=instance).delete()
            PublicLink.objects.filter(board__owner=instance).delete()
            theirs = Q(generation__author=instance) | Q(board__owner=instance)
            BoardItem.objects.filter(theirs, published=True).update(published=False)


def shown_by(link: PublicLink) -> QuerySet[Generation]:
    """The generations of which a stranger with this link may see something."""
    rows = Generation.objects.filter(private=False, trashed_at__isnull=True, output_count__gt=0)
    rows = rows.filter(author__is_active=True)
    if link.board_id:
        return rows.filter(pk__in=published_items(link).values("generation"))
    if link.output_id:
        return rows.filter(outputs=link.output_id, outputs__trashed_at__isnull=True)
    return rows.filter(public_link=link)


def outputs_shown_by(link: PublicLink) -> QuerySet[Asset]:
    """All the files that a stranger with this link may see."""
    rows = audience.shareable()
    if link.board_id:
        items = published_items(link).filter(generation=OuterRef("generation"))
        return rows.filter(Exists(items.filter(Q(output=None) | Q(output=OuterRef("pk")))))
    if link.output_id:
        return rows.filter(pk=link.output_id)
    return rows.filter(generation=link.generation_id)


def published_items(link: PublicLink) -> QuerySet[BoardItem]:
    items = BoardItem.objects.filter(board=link.board_id, published=True)
    return items.filter(output__trashed_at__isnull=True)

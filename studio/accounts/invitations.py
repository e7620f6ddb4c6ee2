"""Single-use links by which people join."""

from django.core import signing
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from studio.accounts.models import Invitation, Member, Role, invitation_expiry
from studio.web.links import public_link


class InvitationClosed(Exception):
    """It has been used, withdrawn or left too long."""


def _signer() -> signing.Signer:
    # Signed, not stored: an admin can copy a link again, yet the database alone opens nothing.
    return signing.Signer(salt="invitation", sep=".")


def link(invitation: Invitation) -> str:
    return public_link("join", _signer().sign(invitation.id.hex))


def still_open() -> QuerySet[Invitation]:
    """An invitation is only as good as its author: an admin, or nobody while there is none."""
    unused = Invitation.objects.filter(accepted_by=None, expires_at__gt=timezone.now())
    if Member.objects.admins().exists():
        return unused.filter(invited_by__in=Member.objects.admins())
    return unused.filter(invited_by=None)


def find(token: str) -> Invitation | None:
    try:
        return still_open().filter(id=_signer().unsign(token)).first()
    except signing.BadSignature:
        return None


def for_first_admin() -> Invitation | None:
    """The same invitation at every start, until there is an admin."""
    if Member.objects.admins().exists():
        return None
    invitation = Invitation.objects.filter(invited_by=None, accepted_by=None).first()
    invitation = invitation or Invitation(role=Role.ADMIN)
    invitation.expires_at = invitation_expiry()
    invitation.save()
    return invitation


@transaction.atomic
def accept(invitation: Invitation, member: Member) -> None:
    """Save a new member on the invitation's terms. Of two who race for it, one gets in."""
    if not still_open().select_for_update().filter(id=invitation.id).first():
        raise InvitationClosed
    member.role = invitation.role
    member.monthly_budget = invitation.monthly_budget
    # Two invitations can be open for one address. It stays with whoever joined first.
    if Member.objects.matching("email", member.email):
        member.email = ""
    member.save()
    invitation.accepted_by = member
    invitation.save(update_fields=["accepted_by"])

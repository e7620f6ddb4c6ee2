"""Which member, if any, a person vouched for by the issuer is."""

import hashlib
import re
from itertools import count
from typing import Any

from django.conf import settings
from django.db import transaction

from studio.accounts import invitations
from studio.accounts.models import Member


class NotAdmitted(Exception):
    """Its message is shown on the sign-in page."""


@transaction.atomic
def admit(claims: dict[str, Any]) -> Member:
    issuer_mark = _digest(settings.OIDC_ISSUER)
    subject = issuer_mark + _digest(str(claims["sub"]))
    member = Member.objects.filter(oidc_subject=subject).first()
    if member is None:
        email = _verified_email(claims)
        member = _member_at(email) or _new_member(email, str(claims.get("name") or ""))
        # An address can pass to a new person; their subject cannot.
        if member.oidc_subject.startswith(issuer_mark):
            raise NotAdmitted(f"{email} is tied to another sign-on account. Ask an admin.")
        member.oidc_subject = subject
        member.save(update_fields=["oidc_subject"])
    if not member.is_active:
        raise NotAdmitted("Your account has been deactivated. Ask an admin.")
    return member


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _verified_email(claims: dict[str, Any]) -> str:
    # Some issuers send the flag as a string.
    if claims.get("email") and claims.get("email_verified") in (True, "true"):
        return str(claims["email"])
    raise NotAdmitted("Your sign-on account has no verified email address.")


def _member_at(email: str) -> Member | None:
    members = Member.objects.filter(email__iexact=email)
    if len(members) > 1:
        raise NotAdmitted(f"Several members have the address {email}. Ask an admin.")
    return members.first()


def _new_member(email: str, name: str) -> Member:
    mailbox, _, domain = email.lower().rpartition("@")
    member = Member(username=_free_username(mailbox), email=email, name=name[:150])
    member.set_unusable_password()
    if invitation := invitations.still_open().filter(email__iexact=email).first():
        invitations.accept(invitation, member)
    elif domain in settings.OIDC_DOMAINS:
        member.role = settings.OIDC_ROLE
        member.save()
    else:
        raise NotAdmitted(f"{email} has not been invited. Ask an admin for an invitation.")
    return member


def _free_username(mailbox: str) -> str:
    stem = re.sub(r"[^\w.+-]", "", mailbox)[:140] or "member"
    names = (f"{stem}{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if not Member.objects.filter(username__iexact=name).exists())

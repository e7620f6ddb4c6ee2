"""Which member, if any, a person vouched for by the issuer is."""

import hashlib
import logging
import re
from itertools import count
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import transaction

from studio.accounts import invitations
from studio.accounts.models import Member

logger = logging.getLogger(__name__)


class NotAdmitted(Exception):
    """Its message is shown on the sign-in page."""


@transaction.atomic
def admit(claims: dict[str, Any]) -> Member:
    issuer_mark = _digest(settings.OIDC_ISSUER)
    subject = issuer_mark + _digest(str(claims["sub"]))
    member = Member.objects.filter(oidc_subject=subject).first()
    if member is None:
        email = _verified_email(claims)
        member = _member_at(email) or _new_member(email, claims)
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
    # Entra says instead whether the address's domain is its tenant's own.
    marks = [claims[name] for name in ("email_verified", "xms_edov") if name in claims]
    if settings.OIDC_TRUST_EMAIL and "xms_edov" not in claims:
        marks = [True]
    # Some issuers send them as strings.
    if claims.get("email") and marks and all(str(mark).lower() in ("true", "1") for mark in marks):
        return str(claims["email"])
    logger.warning(
        "Single sign-on refused an address that the issuer has not verified. Entra needs the "
        "optional claims email and xms_edov. For Authentik, see STUDIO_OIDC_TRUST_EMAIL."
    )
    raise NotAdmitted("Your sign-on account has no verified email address.")


def _member_at(email: str) -> Member | None:
    members = Member.objects.filter(email__iexact=email)
    if len(members) > 1:
        raise NotAdmitted(f"Several members have the address {email}. Ask an admin.")
    return members.first()


def _new_member(email: str, claims: dict[str, Any]) -> Member:
    mailbox, _, domain = email.lower().rpartition("@")
    name = str(claims.get("name") or "")
    member = Member(username=_free_username(mailbox), email=email, name=name[:150])
    member.set_unusable_password()
    if invitation := invitations.still_open().filter(email__iexact=email).first():
        invitations.accept(invitation, member)
    elif domain in settings.OIDC_DOMAINS:
        if not _managed_by_the_team(claims):
            raise NotAdmitted("Sign on with your work account, or ask an admin for an invitation.")
        member.role = settings.OIDC_ROLE
        member.save()
    else:
        raise NotAdmitted(f"{email} has not been invited. Ask an admin for an invitation.")
    return member


def _managed_by_the_team(claims: dict[str, Any]) -> bool:
    """Whoever once had mail at a domain can keep a personal Google account with that address."""
    if "hd" in claims:
        return str(claims["hd"]).lower() in settings.OIDC_DOMAINS
    return urlsplit(settings.OIDC_ISSUER).hostname != "accounts.google.com"


def _free_username(mailbox: str) -> str:
    stem = re.sub(r"[^\w.+-]", "", mailbox)[:140] or "member"
    names = (f"{stem}{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if not Member.objects.matching("username", name))

"""Making, recognising and revoking tokens."""

import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone

from providers.database import writing
from studio.accounts.models import Member
from studio.tokens.models import Token

PREFIX = "studio_"
# Last use is kept only this exactly, so that a polling script does not write at every request.
USE_PRECISION = timedelta(minutes=10)


def issue(member: Member, name: str) -> str:
    """A new token. This is the only time that it can be read."""
    secret = PREFIX + secrets.token_hex(24)
    with writing():
        Token.objects.create(member=member, name=name, digest=_digest(secret), ending=secret[-4:])
    return secret


def member_for(secret: str) -> Member | None:
    tokens = Token.objects.select_related("member").filter(member__is_active=True)
    try:
        token = tokens.get(digest=_digest(secret))
    except Token.DoesNotExist:
        return None
    now = timezone.now()
    if token.used_at is None or now - token.used_at > USE_PRECISION:
        with writing():
            Token.objects.filter(pk=token.pk).update(used_at=now)
    return token.member


def revoke(token: Token) -> None:
    with writing():
        token.delete()


def revoke_if_deactivated(instance: Member, **_: object) -> None:
    """Reactivating an account must not bring back tokens that left with their owner."""
    if not instance.is_active:
        Token.objects.filter(member=instance).delete()


def _digest(secret: str) -> str:
    # 192 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

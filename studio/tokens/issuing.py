"""Making, recognising and revoking tokens."""

import hashlib
import secrets
from datetime import date, timedelta

from django.utils import timezone

from generations.models import TokenLimits
from providers.database import writing
from studio.accounts.models import Member
from studio.tokens.models import Token

PREFIX = "studio_"
# Last use is kept only this exactly, so that a polling script does not write at every request.
USE_PRECISION = timedelta(minutes=10)


def issue(
    member: Member, name: str, *, limits: TokenLimits | None = None, expires_on: date | None = None
) -> str:
    """A new token. This is the only time that it can be read. `limits` is not yet saved."""
    secret = PREFIX + secrets.token_hex(24)
    token = Token(member=member, digest=_digest(secret), ending=secret[-4:])
    change(token, name, limits or TokenLimits(), expires_on)
    return secret


def change(token: Token, name: str, limits: TokenLimits, expires_on: date | None) -> None:
    token.name, token.expires_on = name, expires_on
    limits.label = token.label
    with writing():
        limits.save()
        token.limits = limits
        # A plain save would bring back a token that has just been revoked.
        token.save(update_fields=["name", "expires_on", "limits"] if token.pk else None)


def limits_of(token: Token) -> TokenLimits:
    if token.limits is None:
        with writing():
            # Of several first requests at once, one makes them and the others find them.
            stored = Token.objects.select_for_update().filter(pk=token.pk).first()
            limits = stored.limits if stored else None
            token.limits = limits or TokenLimits.objects.create(label=token.label)
            Token.objects.filter(pk=token.pk).update(limits=token.limits)
    return token.limits


def member_for(secret: str) -> Member | None:
    """The token's member, carrying its limits in `token_limits`."""
    tokens = Token.objects.select_related("member", "limits__project").filter(
        member__is_active=True
    )
    try:
        token = tokens.get(digest=_digest(secret))
    except Token.DoesNotExist:
        return None
    if token.expired:
        return None
    now = timezone.now()
    if token.used_at is None or now - token.used_at > USE_PRECISION:
        with writing():
            Token.objects.filter(pk=token.pk).update(used_at=now)
    token.member.token_limits = limits_of(token)
    return token.member


def note_refusal(secret: str, text: str, **_: object) -> None:
    now, token = timezone.now(), Token.objects.filter(digest=_digest(secret))
    # A tool that loops on one refusal must not write each time.
    if token.exclude(refusal=text, refused_at__gt=now - timedelta(minutes=1)).exists():
        with writing():
            token.update(refusal=text, refused_at=now)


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

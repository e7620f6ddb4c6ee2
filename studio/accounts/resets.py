"""Links that let a member choose a new password: mailed, or passed on by an admin."""

import logging
import threading

from django.contrib.auth.tokens import default_token_generator
from django.core.cache import cache
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils.http import urlsafe_base64_encode

from studio.accounts.models import Member
from studio.web.links import public_link

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_MAILS = 60


def link(member: Member) -> str:
    who = urlsafe_base64_encode(str(member.pk).encode())
    return public_link("password_reset_confirm", who, default_token_generator.make_token(member))


def mail_link(email: str) -> None:
    """Sent in the background, so that the time taken does not tell who is a member."""
    for member in Member.objects.matching("email", email).filter(is_active=True):
        if member.has_usable_password() and cache.add(
            f"reset:{member.session_salt}", True, SECONDS_BETWEEN_MAILS
        ):
            text = render_to_string("accounts/reset.txt", {"member": member, "link": link(member)})
            threading.Thread(target=_send, args=[member.email, text], daemon=True).start()


def _send(email: str, text: str) -> None:
    try:
        send_mail("Reset your Studio password", text, None, [email])
    except OSError as error:
        logger.error("A password reset could not be mailed; check STUDIO_EMAIL_URL: %s", error)

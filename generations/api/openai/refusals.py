"""Leaving word of a refusal, since tools such as Open WebUI show their user only its status."""

import logging

from django.http import HttpRequest

from generations.api.errors import APIError
from generations.models.tokens import token_refused

logger = logging.getLogger(__name__)

_LONGEST = 1000


def record(request: HttpRequest, refusal: APIError) -> None:
    # A wait that its caller cut short ends as `still_running`, which nobody was told.
    if request.META.get("waitress.client_disconnected", lambda: False)():
        return
    text = f"{refusal.status} {refusal.code}: {refusal.message}"[:_LONGEST]
    # Only `BearerToken` knows a token's member. Django's own user would ask the database.
    limits = vars(request.user).get("token_limits") if hasattr(request, "user") else None
    caller = f"the token {limits}" if limits else "a caller"
    logger.warning("Refused %s %.200s to %s with %s", request.method, request.path, caller, text)
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    # After a fault of Studio's own, the database may well be what failed.
    if scheme.lower() == "bearer" and refusal.status < 500:
        token_refused.send_robust(None, secret=secret.strip(), text=text)

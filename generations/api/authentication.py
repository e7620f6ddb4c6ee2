"""What every request passes before its endpoint: the token, then the member's rate."""

import math
import threading
import time

from django.conf import settings
from django.http import HttpRequest
from django.utils.module_loading import import_string
from ninja.security import HttpBearer

from generations.access import Member
from generations.api import parsing
from generations.api.errors import APIError
from generations.lifecycle.limits import check_writable

_WINDOW_SECONDS = 60


class RateLimit:
    """Counts in this process's memory: a shared count would cost a write for every request.

    Django Ninja's own throttles store each request's time, which is slow at this rate.
    """

    def __init__(self) -> None:
        self._windows: dict[int, tuple[float, int]] = {}
        self._lock = threading.Lock()

    def count(self, member: Member) -> None:
        now = time.monotonic()
        with self._lock:
            end, count = self._windows.get(member.pk, (now, 0))
            if now >= end:
                end, count = now + _WINDOW_SECONDS, 0
            self._windows[member.pk] = end, count + 1
        if count >= settings.API_RATE_LIMIT:
            wait = math.ceil(end - now)
            message = (
                f"You may make {settings.API_RATE_LIMIT:,} requests a minute. "
                f"Try again in {wait} s."
            )
            raise APIError(429, "rate_limited", message, headers={"Retry-After": str(wait)})


rate_limit = RateLimit()


class BearerToken(HttpBearer):
    openapi_description = "A personal token, from the API tokens page or `studio addtoken`."

    def __init__(self, *, only_reads: bool = False) -> None:
        """`only_reads` is for a POST that changes nothing, which a read-only token may send."""
        super().__init__()
        self.only_reads = only_reads

    def __call__(self, request: HttpRequest) -> Member:
        member: Member | None = super().__call__(request)
        if member is None:
            problem = (
                "This token is not valid: it is mistyped, expired or revoked, "
                "or its account is deactivated."
                if request.headers.get("Authorization", "").lower().startswith("bearer ")
                else "Send a personal token in the header “Authorization: Bearer TOKEN”."
            )
            raise APIError(401, "unauthorized", problem, headers={"WWW-Authenticate": "Bearer"})
        request.user = member
        rate_limit.count(member)
        if request.method not in ("GET", "HEAD") and not self.only_reads:
            check_writable(member.token_limits)
        parsing.read_envelope(request)
        return member

    def authenticate(self, request: HttpRequest, token: str) -> Member | None:
        # Tokens belong to the accounts, which this package may not import.
        member: Member | None = import_string(settings.API_MEMBER_FOR_TOKEN)(token.strip())
        return member

"""The rules that django-axes applies to wrong passwords."""

import logging
from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from providers.database.text import folded
from studio.web.proxy import client_address

logger = logging.getLogger(__name__)

TRIES_FROM_ONE_ADDRESS = 5
TRIES_FROM_ANYWHERE = 50

Credentials = dict[str, Any] | None


def username(request: HttpRequest, credentials: Credentials) -> str:
    """Sign-in ignores case, so the count must too."""
    return folded(str((credentials or {}).get("username") or ""))


def failure_limit(request: HttpRequest, credentials: Credentials) -> int:
    """Counting by address keeps a stranger from locking a member out with five guesses; the
    second ceiling stops one who has many addresses."""
    recent = AccessAttempt.objects.filter(
        username=username(request, credentials),
        attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME,
    )
    failures = recent.aggregate(all=Sum("failures_since_start", default=0))["all"]
    return TRIES_FROM_ONE_ADDRESS if failures < TRIES_FROM_ANYWHERE else 0


def is_single_sign_on(request: HttpRequest, credentials: Credentials) -> bool:
    """It has no password to guess, and its failures would all count against one empty name."""
    return "nonce" in (credentials or {})


def locked_out(request: HttpRequest, page: HttpResponse, credentials: Credentials) -> HttpResponse:
    """The sign-in form has said so already; this gives it the right status."""
    logger.warning("Too many wrong passwords; refused a sign-in from %s", client_address(request))
    page.status_code = 429
    page["Retry-After"] = int(settings.AXES_COOLOFF_TIME.total_seconds())
    return page


def forgive(name: str) -> None:
    AccessAttempt.objects.filter(username=folded(name)).delete()

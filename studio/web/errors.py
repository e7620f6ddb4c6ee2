"""Error pages, and the same errors as JSON on the API's endpoints."""

import logging
import sys
from typing import Any

from django.conf import settings
from django.core.exceptions import (
    DisallowedHost,
    RequestDataTooBig,
    TooManyFieldsSent,
    TooManyFilesSent,
)
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import REASON_NO_CSRF_COOKIE
from django.template.loader import render_to_string
from django.urls import get_script_prefix

from generations import disk
from generations.assets.errors import StorageUnavailable
from providers.database import OUTAGE_HEADERS, OUTAGE_MESSAGE, is_outage

logger = logging.getLogger(__name__)

# Their visitors have no account, so the team's page would lead them only to its sign-in.
_FOR_OUTSIDERS = ("/client/", "/public/")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        return _wrong_address(request, 400, request.META.get("HTTP_HOST", ""))
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        message = "That is more text, or more files, than one request can carry. Send less at once."
        return _answer(request, 413, "too_large", "That is too much at once", message)
    message = "Studio could not read the request. Go back, reload the page and try again."
    return _answer(request, 400, "bad_request", "That did not arrive whole", message)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    if reason.startswith(("Origin checking failed", "Referer checking failed")):
        origin = request.META.get("HTTP_ORIGIN", "an unknown address")
        return _wrong_address(request, 403, origin)
    if reason == REASON_NO_CSRF_COOKIE:
        logger.warning("Refused a form with no cookie. If all are, see STUDIO_PUBLIC_URL")
        message = (
            f"Allow cookies for {settings.PUBLIC_URL}, and use that address. "
            "Then go back, reload the page and try again."
        )
        return _answer(request, 403, "stale_form", "That form has gone stale", message)
    message = (
        "Go back, reload the page and try again. If this keeps happening, allow cookies, and "
        "check that STUDIO_PUBLIC_URL is the address in your browser."
    )
    return _answer(request, 403, "stale_form", "That form has gone stale", message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = str(exception) or "Your role does not allow this. An admin can change your role."
    return _answer(request, 403, "forbidden", "You cannot do that", message)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = "There is nothing at this address. It may have been deleted, or made private."
    return _answer(request, 404, "not_found", "Nothing here", message)


def server_error(request: HttpRequest) -> HttpResponse:
    if isinstance(error := sys.exception(), StorageUnavailable):
        response = _answer(request, 503, "storage_unavailable", "Files are unavailable", str(error))
        response["Retry-After"] = "30"
        return response
    if is_outage(error):
        response = _answer(request, 503, "database_unavailable", "Back shortly", OUTAGE_MESSAGE)
        response["Retry-After"] = OUTAGE_HEADERS["Retry-After"]
        return response
    if isinstance(error, OSError | OperationalError) and disk.trouble():
        message = "Studio's disk is full. Try again once an admin has made room."
        return _answer(request, 503, "disk_full", "The disk is full", message)
    message = "Try again in a moment. The server's log tells an admin what happened."
    return _answer(request, 500, "server_error", "Something went wrong", message)


def api_error(path: str, status: int, code: str, message: str) -> dict[str, Any] | None:
    """The error as the API at `path` words it, or None if that is a page's path."""
    paths = (path, path.removeprefix(settings.FORCE_SCRIPT_NAME or ""))
    error = {"code": code, "message": message}
    if any(each.startswith("/api/v1/") for each in paths):
        return {"error": error}
    if any(each.startswith("/v1/") for each in paths):
        kind = "server_error" if status >= 500 else "invalid_request_error"
        return {"error": {**error, "type": kind, "param": None}}
    return None


def _wrong_address(request: HttpRequest, status: int, address: str) -> HttpResponse:
    message = (
        f"This request came by way of {address[:200]}, but Studio is set up for "
        f"{settings.PUBLIC_URL}. Use that address, or set STUDIO_PUBLIC_URL to the one that "
        "people type, and restart Studio."
    )
    logger.warning("Refused a request by way of %.200s; see STUDIO_PUBLIC_URL", address)
    return _answer(
        request, status, "wrong_address", "Studio is not set up for this address", message
    )


def _answer(request: HttpRequest, status: int, code: str, title: str, message: str) -> HttpResponse:
    if body := api_error(request.path_info, status, code, message):
        return JsonResponse(body, status=status)
    if request.headers.get("HX-Request"):
        # The page shows a plain reply as a toast.
        return HttpResponse(message, "text/plain; charset=utf-8", status)
    if f"{request.path_info}/".startswith(_FOR_OUTSIDERS) and code != "wrong_address":
        why = {"why": "closed" if status == 404 else "failed"}
        return HttpResponse(render_to_string("review/client/stopped.html", why), status=status)
    # The navigation needs the session and the database, which a worse failure may have taken.
    context_from = request if code in ("forbidden", "not_found") else None
    home = settings.PUBLIC_URL if code == "wrong_address" else get_script_prefix()
    context = {"title": title, "message": message, "home": home}
    page = render_to_string("error.html", context, context_from)
    return HttpResponse(page, status=status)

"""What every request through a review link passes. It asks each time, so closing is instant."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.middleware.csrf import CsrfViewMiddleware
from django.shortcuts import render
from django.utils.module_loading import import_string
from django.views.decorators.csrf import csrf_exempt

from generations.models import ReviewLink
from generations.review import comments, links, rates
from generations.web.replies import AnyView


def behind_link(kind: str) -> Callable[[AnyView], AnyView]:
    """The view gets the open link in place of its token. `kind` names its rate limit."""

    def decorate(view: AnyView) -> AnyView:
        @wraps(view)
        def answer(request: HttpRequest, token: str, **arguments: Any) -> HttpResponseBase:
            response = _through(request, token, kind, view, arguments)
            response["X-Robots-Tag"] = "noindex, nofollow, noarchive"
            # The address is the secret, and no other site is told it. Under "no-referrer",
            # browsers would also hide the origin of the page's own forms, which CSRF checks.
            response["Referrer-Policy"] = "same-origin"
            response.setdefault("Cache-Control", "private, no-cache")
            return response

        # A view that takes a form asks `from_own_page`, so that it can give back what was typed.
        return csrf_exempt(login_not_required(answer))

    return decorate


def from_own_page(request: HttpRequest) -> bool:
    """Django's CSRF check, or else the browser's own word, since a client's may keep no cookies."""
    if request.headers.get("Origin") == f"{request.scheme}://{request.get_host()}":
        return True
    check = CsrfViewMiddleware(lambda _: HttpResponse())
    return check.process_view(request, HttpResponse, (), {}) is None


def _through(
    request: HttpRequest, token: str, kind: str, view: AnyView, arguments: dict[str, Any]
) -> HttpResponseBase:
    link = links.open_links().select_related("board").filter(token=token).first()
    if link is None:
        closed = ReviewLink.objects.filter(token=token).first()
        expired = closed and closed.expired and not closed.revoked_at
        return _stopped(request, 410 if closed else 404, "expired" if expired else "closed")
    address = import_string(settings.CLIENT_ADDRESS)(request)
    try:
        rates.count(link, address, "write" if request.method == "POST" else kind)
        return view(request, link, **arguments)
    except rates.TooOften as error:
        response = _stopped(request, 429, "too_often", minutes=-(-error.seconds // 60))
        response["Retry-After"] = error.seconds
        return response
    except Http404:
        return _stopped(request, 404, "gone", board_url=link.get_absolute_url())


def _stopped(request: HttpRequest, status: int, why: str, **context: Any) -> HttpResponseBase:
    typed = request.POST.get("text", "")[: comments.LONGEST]
    context |= {"why": why, "typed": typed}
    return render(request, "review/client/stopped.html", context, status=status)

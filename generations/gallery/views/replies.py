"""What the gallery's actions share: the work that they act on, and how they answer."""

import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import wraps
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from generations.models import Generation
from generations.models.uid import UID_PATTERN

View = Callable[..., HttpResponseBase]


class Refused(Exception):
    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def refusing(view: View) -> View:
    """Turns Refused into its reply: words alone for a script, otherwise a page."""

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            return view(request, **arguments)
        except Refused as refusal:
            if by_script(request):
                return HttpResponse(str(refusal), "text/plain; charset=utf-8", refusal.status)
            return render(request, "web/refused.html", {"why": refusal}, status=refusal.status)

    return answer


def action(view: View) -> View:
    return require_POST(refusing(view))


def by_script(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers


def stepping_aside(request: HttpRequest) -> AbstractContextManager[None]:
    """Studio's own server adds a thread while this one is busy for long."""
    aside: Callable[[], AbstractContextManager[None]]
    aside = request.META.get("studio.step_aside", nullcontext)
    return aside()


def uids(given: Iterable[str]) -> list[str]:
    return [uid for uid in given if re.fullmatch(UID_PATTERN, uid)]


def chosen(request: HttpRequest, rows: QuerySet[Generation]) -> list[Generation]:
    """Those of `rows` that the form's `id` fields name, newest first."""
    ids = request.POST.getlist("id")
    if not ids:
        raise Refused("Select something first.", 400)
    found = list(rows.filter(uid__in=uids(ids)).order_by("-pk"))
    if not found:
        raise Refused("That is no longer there.", 404)
    return found


def counted(count: int) -> str:
    return f"{count:,} generation{pluralize(count)}"


def done(request: HttpRequest, message: str = "") -> HttpResponseBase:
    """A script gets the message to show; a plain form goes back to its page."""
    if by_script(request):
        return JsonResponse({"message": message})
    if message:
        messages.success(request, message)
    back = request.headers.get("Referer", "")
    safe = url_has_allowed_host_and_scheme(back, {request.get_host()})
    return redirect(back if safe else "gallery")


def switch(request: HttpRequest) -> bool:
    """The state that is asked for. Never a toggle, so that a double click does no harm."""
    if request.POST.get("to") not in ("on", "off"):
        raise Refused("Say whether to switch it on or off.", 400)
    return request.POST["to"] == "on"

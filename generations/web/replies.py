"""How views answer: a part or a message for a page's script, and a whole page without one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec
from urllib.parse import urlsplit

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST
from django_htmx.http import trigger_client_event

from generations import access
from generations.forms.generation import NoModels
from generations.lifecycle.creation import MayNotSpend
from generations.models import Comparison, Generation

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponse]
AnyView = Callable[..., HttpResponseBase]


def by_htmx(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers


def refusal(message: str, status: int) -> HttpResponse:
    """Pages show a plain-text error as a toast."""
    return HttpResponse(message, "text/plain; charset=utf-8", status=status)


def for_spenders(view: View[P]) -> View[P]:
    """For the parts of a form that was open when its member, or the last model, lost access."""

    @wraps(view)
    def guarded(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponse:
        if not access.member_of(request).can_spend:
            return refusal(str(MayNotSpend()), 403)
        try:
            return view(request, *args, **kwargs)
        except NoModels:
            return refusal("No model is available now. Ask an admin to check the keys.", 409)

    return guarded


def announcing(response: HttpResponse, generation: Generation | Comparison) -> HttpResponse:
    """Tell the page that its form has made this work, and so needs a new key."""
    return trigger_client_event(response, "spent", {"uid": generation.uid}, after="swap")


class Refused(Exception):
    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class _Unconfirmed(Exception):
    """Nothing was done. The message is the question to put to the member."""


def ask_first(request: HttpRequest, question: str) -> None:
    """The form goes on only with this very question in `confirmed`, so a stale yes is none."""
    if question and request.POST.get("confirmed") != question:
        raise _Unconfirmed(question)


def refusing(view: AnyView) -> AnyView:
    """Turns Refused or _Unconfirmed into its reply: words alone for a script, otherwise a page."""

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            return view(request, **arguments)
        except Refused as error:
            if by_htmx(request):
                return refusal(str(error), error.status)
            return render(request, "web/refused.html", {"why": error}, status=error.status)
        except _Unconfirmed as question:
            if by_htmx(request):
                return JsonResponse({"question": str(question)})
            renewed = ("csrfmiddlewaretoken", "confirmed")
            fields = [each for each in request.POST.lists() if each[0] not in renewed]
            context = {"question": question, "fields": fields, "back": _back(request)}
            return render(request, "web/question.html", context, status=409)

    return answer


def action(view: AnyView) -> AnyView:
    return require_POST(refusing(view))


def done(
    request: HttpRequest, message: str = "", undo: dict[str, str] | None = None
) -> HttpResponseBase:
    """A script gets the message, and any fields for Undo; a plain form goes back to its page."""
    if by_htmx(request):
        return JsonResponse({"message": message, **({"undo": undo} if undo else {})})
    if message:
        messages.success(request, message)
    return redirect(_back(request))


def _back(request: HttpRequest) -> str:
    back = request.headers.get("Referer", "")
    safe = url_has_allowed_host_and_scheme(back, {request.get_host()})
    # A question's page has the action's own address, which takes no GET.
    return back if safe and urlsplit(back).path != request.path else reverse("gallery")

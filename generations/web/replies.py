"""What the composer's views have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec

from django.http import HttpRequest, HttpResponse
from django_htmx.http import trigger_client_event

from generations import access
from generations.forms.generation import NoModels
from generations.lifecycle.creation import MayNotSpend
from generations.models import Generation

P = ParamSpec("P")
View = Callable[Concatenate[HttpRequest, P], HttpResponse]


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


def announcing(response: HttpResponse, generation: Generation) -> HttpResponse:
    """Tell the page that its form has made this generation, and so needs a new key."""
    return trigger_client_event(response, "spent", {"uid": generation.uid}, after="swap")

"""Acting once on a form that a double click or a reload sends twice."""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any, TypeVar, cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.crypto import salted_hmac

from generations.models import RecordedForm
from generations.web.replies import by_htmx
from providers.database import give_back_connection, writing

_View = TypeVar("_View", bound=Callable[..., HttpResponseBase])

_LONGEST_WAIT = timedelta(minutes=1)
_REPEATED = "That was already recorded, and has not been done again."
_UNFINISHED = "That was sent before, and has not been done again. Check whether it was saved."


def once(view: _View) -> _View:
    """A repeat waits for the first sending to end, and is sent where that one was.

    A view has acted if it redirects with no error message, or answers with `shown_once`.
    Anything else may be sent again.
    """

    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # A script's form stays on its page, where the same press can be meant again.
        if "csrfmiddlewaretoken" not in request.POST or by_htmx(request):
            return view(request, *args, **kwargs)
        digest = _digest(request)
        if earlier := _claim(digest):
            messages.info(request, earlier.note or _UNFINISHED)
            return redirect(earlier.location or "compose")
        row, outcome = RecordedForm.objects.filter(digest=digest), None
        try:
            response = view(request, *args, **kwargs)
            outcome = _outcome(request, response)
        finally:
            with writing():
                if outcome:
                    row.update(**outcome)
                else:
                    row.delete()
        return response

    return cast(_View, guarded)


def shown_once(response: HttpResponse, *, location: str, note: str) -> HttpResponse:
    """For a page that shows a new secret. Its reload goes to `location`, with the note."""
    vars(response)["outcome"] = {"location": location, "note": note}
    return response


def _digest(request: HttpRequest) -> str:
    """Django masks the CSRF token anew for each page, so it tells one drawing from the next."""
    files = [(file.name, file.size) for _, each in request.FILES.lists() for file in each]
    sent = ascii([request.user.pk, request.path, list(request.POST.lists()), files])
    return salted_hmac("sent form", sent, algorithm="sha256").hexdigest()


def _claim(digest: str) -> RecordedForm | None:
    """None if this sending is the one to act, or else the record of the one that was."""
    while True:
        with writing():
            row, first = RecordedForm.objects.get_or_create(
                digest=digest, defaults={"sent_at": timezone.now()}
            )
        if first:
            return None
        if row.location or not row.sent_at or row.sent_at + _LONGEST_WAIT < timezone.now():
            return row
        give_back_connection()
        time.sleep(0.1)


def _outcome(request: HttpRequest, response: HttpResponseBase) -> dict[str, str] | None:
    if response.status_code != 302:
        return vars(response).get("outcome")
    said: Any = messages.get_messages(request)
    failed = any(message.level == messages.ERROR for message in said)
    # Reading them would otherwise count as showing them.
    said.used = False
    return None if failed else {"location": response["Location"], "note": _REPEATED}

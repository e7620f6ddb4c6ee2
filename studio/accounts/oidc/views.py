import logging
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from jwt import PyJWTError
from mozilla_django_oidc.views import OIDCAuthenticationCallbackView, OIDCAuthenticationRequestView

from studio.accounts.oidc import issuer
from studio.accounts.oidc.members import NotAdmitted

logger = logging.getLogger(__name__)

UNFINISHED = "Single sign-on did not finish. Try again; if it keeps failing, tell an admin."


class Start(OIDCAuthenticationRequestView):  # type: ignore[misc]
    get_settings = staticmethod(issuer.setting)

    def __init__(self, **kwargs: Any) -> None:
        """The issuer is consulted in `get`, where a failure can be explained."""

    def get(self, request: HttpRequest) -> HttpResponse:
        return _explaining_failure(request, self._start)

    def _start(self, request: HttpRequest) -> Any:
        super().__init__()
        return super().get(request)


class Callback(OIDCAuthenticationCallbackView):  # type: ignore[misc]
    def get(self, request: HttpRequest) -> HttpResponse:
        return _explaining_failure(request, super().get)

    def login_failure(self) -> HttpResponse:
        raise NotAdmitted(UNFINISHED)


def _explaining_failure(
    request: HttpRequest, view: Callable[[HttpRequest], HttpResponse]
) -> HttpResponse:
    try:
        return view(request)
    except NotAdmitted as refusal:
        messages.error(request, str(refusal))
    except (OSError, KeyError, ValueError, PyJWTError, SuspiciousOperation) as error:
        logger.warning("Single sign-on failed; check the STUDIO_OIDC_ settings: %r", error)
        messages.error(request, UNFINISHED)
    return redirect("login")

"""Why a request was not served, apart from how either API words it on the wire."""

import logging
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from django.core.exceptions import BadRequest, RequestDataTooBig, SuspiciousOperation
from django.db import OperationalError
from django.http import Http404, RawPostDataException
from django.http.multipartparser import MultiPartParserError
from ninja.errors import HttpError, ValidationError

from generations import disk
from generations.api import limits
from generations.assets.errors import StorageUnavailable
from generations.gallery.sharing import NotShareable
from generations.lifecycle.actions import NotPossible
from generations.lifecycle.creation import KeyReused, MayNotSpend, WorkDeleted
from generations.lifecycle.limits import TokenRefused
from generations.lifecycle.validation import InvalidRequest
from generations.media.limits import in_words
from generations.money.budgets import BudgetExceeded
from generations.money.quotes import PriceRose
from generations.review import rules
from providers.database import OUTAGE_HEADERS, OUTAGE_MESSAGE, is_outage
from providers.database.text import made_storable
from providers.money import plain

logger = logging.getLogger(__name__)

_MOST_FIELDS = 50
_PLAINER = {
    "missing": "This is required.",
    "extra_forbidden": "There is no such field.",
    "dict_type": "Give a JSON object.",
    "model_type": "Give a JSON object.",
    "model_attributes_type": "Give a JSON object.",
}


class APIError(Exception):
    def __init__(
        self,
        status: int,
        code: str,
        message: str,
        *,
        fields: Mapping[str, str] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.status, self.code, self.message = status, code, made_storable(message)
        self.fields, self.headers = dict(fields or {}), dict(headers or {})


def invalid(fields: Mapping[str, str]) -> APIError:
    shown = {
        made_storable(name[:200]): made_storable(message)
        for name, message in islice(fields.items(), _MOST_FIELDS)
    }
    return APIError(422, "invalid_request", str(InvalidRequest(shown)), fields=shown)


def malformed(message: str) -> APIError:
    return APIError(400, "malformed_request", message)


def body_too_large() -> APIError:
    limit = in_words(limits.JSON_BYTES)
    return APIError(413, "too_large", f"Apart from files, a body may hold {limit} at most.")


def too_many_values() -> APIError:
    return malformed(f"The JSON has more than {limits.JSON_VALUES:,} values.")


def forbidden(message: str) -> APIError:
    return APIError(403, "forbidden", message)


def not_found(what: str) -> APIError:
    return APIError(404, "not_found", f"There is no such {what}, or it is not yours to see.")


def explain(error: BaseException) -> APIError:
    """The refusal for whatever an endpoint raised."""
    match error:
        case APIError():
            return error
        case HttpError() if error.__cause__:
            # Django Ninja wraps whatever its parser raises.
            return explain(error.__cause__)
        case ValidationError():
            return _from_endpoint(error.errors)
        case InvalidRequest():
            return invalid(error.fields)
        case rules.Invalid():
            return invalid({error.field: str(error)})
        case BudgetExceeded():
            return APIError(402, "budget_exceeded", str(error))
        case MayNotSpend() | rules.NotAllowed():
            return forbidden(str(error))
        case TokenRefused():
            return APIError(403, error.code, str(error))
        case KeyReused():
            return APIError(409, "idempotency_key_reused", str(error))
        case WorkDeleted():
            return APIError(410, "generation_deleted", str(error))
        case PriceRose():
            message = f"This would hold ${plain(error.usd)}, more than max_usd. Nothing was spent."
            return APIError(409, "price_rose", message)
        case NotPossible() | NotShareable():
            return APIError(409, "not_possible", str(error))
        case Http404():
            return not_found("file")
        case RequestDataTooBig():
            return body_too_large()
        case RawPostDataException():
            return malformed("This endpoint takes a JSON object, not a multipart form.")
        case MultiPartParserError() | SuspiciousOperation() | BadRequest():
            return malformed(f"The request cannot be read: {str(error)[:200]}")
        case StorageUnavailable():
            return APIError(503, "storage_unavailable", str(error), headers={"Retry-After": "30"})
        case OperationalError() if is_outage(error):
            return APIError(503, "database_unavailable", OUTAGE_MESSAGE, headers=OUTAGE_HEADERS)
        case OSError() | OperationalError() if disk.trouble():
            message = "Studio's disk is full. Try again once an admin has made room."
            return APIError(503, "disk_full", message)
    logger.error("An API request failed", exc_info=error)
    return APIError(500, "server_error", "Studio could not answer. Its log has the cause.")


def against_schema(problems: Iterable[Mapping[str, Any]]) -> APIError:
    """For Pydantic's errors."""
    fields = {}
    for problem in problems:
        name = ".".join(map(str, problem["loc"])) or "body"
        fields[name] = _PLAINER.get(problem["type"], f"{problem['msg']}.")
    return invalid(fields)


def _from_endpoint(problems: list[dict[str, Any]]) -> APIError:
    if any(p["loc"] == ("body", "body") and p["type"] == "missing" for p in problems):
        return malformed("The body is empty. Send a JSON object.")
    # A place begins with its source, and in a body goes on with the endpoint's name for that.
    return against_schema(
        p | {"loc": p["loc"][2 if p["loc"][0] == "body" else 1 :]} for p in problems
    )

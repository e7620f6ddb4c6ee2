"""What the two APIs share: admission, parsing, and an answer in JSON whatever goes wrong."""

from collections.abc import Callable
from typing import Annotated, Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.http.response import HttpResponseBase
from django.urls import URLPattern, re_path
from django.views.decorators.csrf import csrf_exempt
from ninja import Header, NinjaAPI
from ninja.openapi.schema import OpenAPISchema
from pydantic import BaseModel

from generations.api import errors, limits, schemas
from generations.api.authentication import BearerToken
from generations.api.errors import APIError
from generations.api.parsing import StrictParser

View = Callable[..., HttpResponseBase]
IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=limits.KEY_LENGTH,
        description="Makes the request safe to repeat: the same key gives the first one's work.",
    ),
]
# For `openapi_extra`: an answer that is a file.
BYTES = {"content": {"*/*": {"schema": {"type": "string", "format": "binary"}}}}


def refusals(*statuses: int, schema: type[BaseModel] = schemas.Error) -> dict[int, type[BaseModel]]:
    """An endpoint's error statuses, with those that admission can give to any."""
    return dict.fromkeys(sorted({400, 401, 429, *statuses}), schema)


class BaseAPI(NinjaAPI):
    """An API with its own error shape. `meanings` says what each error status stands for."""

    error_schema: type[BaseModel]
    meanings = {
        401: "`unauthorized`: the token is missing or not valid.",
        402: "`budget_exceeded`: your budget, or a token's, project's or team's, has no room.",
        403: (
            "`forbidden`: your account may not do this. Or the token may not: "
            "`token_read_only`, `model_not_allowed` or `project_not_allowed`."
        ),
        413: "`too_large`: the body or the file is past its limit.",
    }

    def __init__(self, *, title: str, description: str, namespace: str) -> None:
        super().__init__(
            title=title,
            description=description,
            version="1",
            urls_namespace=namespace,
            docs_url=None,
            auth=BearerToken(),
            parser=StrictParser(),
        )
        self._schema: OpenAPISchema | None = None

    def refuse(self, refusal: APIError) -> JsonResponse:
        raise NotImplementedError

    def turn_away(self, request: HttpRequest, refusal: APIError) -> JsonResponse:
        """Every refusal passes here."""
        return self.refuse(refusal)

    def errors(self, *statuses: int) -> dict[int, type[BaseModel]]:
        return refusals(*statuses, schema=self.error_schema)

    def on_exception(self, request: HttpRequest, exc: Any) -> HttpResponse:
        return self.turn_away(request, errors.explain(exc))

    def get_openapi_operation_id(self, operation: Any) -> str:
        return str(operation.view_func.__name__)

    def get_openapi_schema(self, **kwargs: Any) -> OpenAPISchema:
        """Written once: that is slow, and anyone may ask for it without a token."""
        if self._schema is not None:
            return self._schema
        schema = super().get_openapi_schema(**kwargs)
        for operations in schema["paths"].values():
            for operation in operations.values():
                for status, response in operation["responses"].items():
                    response["description"] = self.meanings.get(status, response["description"])
        self._schema = schema
        return schema

    def mounted(self) -> tuple[list[URLPattern], str]:
        """For `include`. A token stands in for sign-in, and no path is left to an HTML page."""
        patterns = [
            URLPattern(url.pattern, self._in_json(url.callback), name=url.name)
            for url in self.urls[0]
            if isinstance(url, URLPattern) and url.name != "api-root"
        ]
        unknown = self.unknown_path()
        root = re_path(r"^\Z", unknown, name="api-root")
        return [*patterns, root, re_path("", unknown)], self.urls_namespace

    def unknown_path(self) -> View:
        def view(request: HttpRequest) -> JsonResponse:
            hint = " Paths have no trailing slash." if request.path.endswith("/") else ""
            message = f"There is no endpoint {request.path[:200]}.{hint}"
            return self.turn_away(request, APIError(404, "not_found", message))

        return self._in_json(view)

    def _in_json(self, endpoint: View) -> View:
        @csrf_exempt
        @login_not_required
        def view(request: HttpRequest, **arguments: str) -> HttpResponseBase:
            response = endpoint(request, **arguments)
            if not isinstance(response, HttpResponseNotAllowed):
                return response
            allowed = ", ".join(sorted(response["Allow"].split(", ")))
            message = f"This endpoint takes {allowed}."
            return self.turn_away(
                request, APIError(405, "method_not_allowed", message, headers={"Allow": allowed})
            )

        return view

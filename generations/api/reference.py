"""The docs page, written out from the OpenAPI documents. It needs no script, and no other host."""

import re
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe
from django.views.decorators.http import require_safe

from generations.addresses import site_url
from generations.api import endpoints
from generations.api.base import BaseAPI
from generations.api.openai import endpoints as openai_endpoints

Json = dict[str, Any]


@dataclass(frozen=True)
class Row:
    """A line of a table: a field, or a status. `shape` names the schema to link to."""

    name: str
    type: str
    shape: str
    note: SafeString
    required: bool = False


@login_not_required
@require_safe
def page(request: HttpRequest) -> HttpResponse:
    apis = [_api(endpoints.api), _api(openai_endpoints.api)]
    return render(request, "api/reference.html", {"apis": apis, "site_url": site_url(request)})


def _api(api: BaseAPI) -> Json:
    document = api.get_openapi_schema()
    shapes = document["components"]["schemas"]
    listed = [
        _endpoint(method, path, operation, shapes)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    ]
    return {
        "title": api.title,
        "note": _prose(api.description),
        "document_url": reverse(f"{api.urls_namespace}:openapi-json"),
        "endpoints": listed,
        "shapes": {name: _fields(s) for name, s in sorted(shapes.items())},
    }


def _endpoint(method: str, path: str, operation: Json, shapes: Json) -> Json:
    fields = [
        _row(f"{given['name']} ({given['in']})", given["schema"], given["required"])
        for given in operation["parameters"]
    ]
    media_type, body = _content(operation.get("requestBody", {}))
    return {
        "id": operation["operationId"],
        "method": method.upper(),
        "path": path,
        "short_path": path.partition("/v1")[2],
        "subject": ", ".join(operation.get("tags", ())),
        "note": _prose(operation["description"]),
        "media_type": media_type,
        "fields": fields + _fields(shapes.get(_shape(body), body)),
        "answers": [
            _row(str(status), _content(answer)[1] | {"description": answer["description"]})
            for status, answer in operation["responses"].items()
        ],
    }


def _content(message: Json) -> tuple[str, Json]:
    contents = message.get("content", {}).items()
    return next(((media_type, content["schema"]) for media_type, content in contents), ("", {}))


def _fields(schema: Json) -> list[Row]:
    if "enum" in schema:
        return [_row(value, {}) for value in schema["enum"]]
    required = schema.get("required", ())
    return [_row(name, s, name in required) for name, s in schema.get("properties", {}).items()]


def _row(name: str, schema: Json, required: bool = False) -> Row:
    return Row(name, _type(schema), _shape(schema), _prose(schema.get("description", "")), required)


def _shape(schema: Json) -> str:
    inner = schema.get("items") or schema.get("anyOf", [None])[0]
    return _shape(inner) if inner else schema.get("$ref", "").rpartition("/")[2]


def _type(schema: Json) -> str:
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "items" in schema:
        return f"list of {_type(schema['items'])}"
    if "enum" in schema:
        return ", ".join(schema["enum"])
    if "maximum" in schema:
        return f"{schema['minimum']} to {schema['maximum']}"
    return _shape(schema) or schema.get("format") or schema.get("type", "")


def _prose(text: str) -> SafeString:
    return mark_safe(re.sub("`([^`]+)`", r"<code>\1</code>", escape(text)))

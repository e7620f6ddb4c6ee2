"""Reading bodies, queries and forms, so that no endpoint meets a value that cannot be stored."""

import errno
import json
import math
from typing import Any, NoReturn, TypeVar
from urllib.parse import unquote_to_bytes

from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict
from ninja.parser import Parser
from pydantic import BaseModel, ValidationError

from generations.api import errors, limits
from providers.database.text import storable

_Schema = TypeVar("_Schema", bound=BaseModel)

_UNSTORABLE = "Remove the NUL or the broken Unicode character."
_TOO_DEEP = f"The JSON is nested more than {limits.JSON_DEPTH} levels deep."


class StrictParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        if len(request.body) > limits.JSON_BYTES:
            raise errors.body_too_large()
        body = decoded(request.body)
        check_values(body)
        return body

    def parse_querydict(
        self, data: MultiValueDict[str, Any], list_fields: list[str], request: HttpRequest
    ) -> dict[str, Any]:
        """A parameter that is left empty counts as left out."""
        values = super().parse_querydict(data, list_fields, request)
        check_values(values)
        return {name: value for name, value in values.items() if value != ""}


def read_envelope(request: HttpRequest) -> None:
    """Check the query's encoding and read any form, whatever charset the caller named."""
    request.encoding = "utf-8"
    try:
        unquote_to_bytes(request.META.get("QUERY_STRING", "").encode("latin-1")).decode()
    except UnicodeError:
        raise errors.malformed("The query is not valid UTF-8.") from None
    if request.content_type == "multipart/form-data":
        try:
            request.FILES  # noqa: B018
        except OSError as error:
            # Django names the temporary file for a large upload after the upload's own ending.
            if error.errno == errno.ENAMETOOLONG:
                raise errors.malformed("A file's name is too long.") from None
            raise


def form(request: HttpRequest, schema: type[_Schema]) -> _Schema:
    """All of a form's fields. Django Ninja would drop those that the schema does not name."""
    values = StrictParser().parse_querydict(request.POST, [], request)
    # Django has already put this character in place of any bytes that were not UTF-8.
    if broken := [name for name, value in values.items() if "\ufffd" in value]:
        raise errors.invalid(dict.fromkeys(broken, "This is not valid UTF-8."))
    return validated(schema, values)


def decoded(data: bytes) -> Any:
    """The JSON, which `check_values` has yet to see."""
    try:
        return json.loads(data, parse_constant=_not_json, parse_int=_integer)
    except RecursionError:
        raise errors.malformed(_TOO_DEEP) from None
    except UnicodeDecodeError:
        raise errors.malformed("The body is not valid UTF-8.") from None
    except ValueError as error:
        raise errors.malformed(f"The body is not valid JSON: {error}.") from None


def validated(schema: type[_Schema], values: dict[str, Any]) -> _Schema:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        raise errors.against_schema(error.errors()) from None


def _not_json(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a JSON number")


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= limits.NUMBER_DIGITS else math.inf


def check_values(document: object) -> None:
    pending: list[tuple[tuple[str, ...], object]] = [((), document)]
    count = 0
    while pending:
        path, value = pending.pop()
        name = ".".join(step[:80] for step in path) or "body"
        if (path and not storable(path[-1])) or (isinstance(value, str) and not storable(value)):
            raise errors.invalid({name: _UNSTORABLE})
        if isinstance(value, float) and math.isinf(value):
            raise errors.invalid({name: "This number is too large."})
        if isinstance(value, dict | list):
            count += len(value)
            if len(path) >= limits.JSON_DEPTH:
                raise errors.malformed(_TOO_DEEP)
            if count > limits.JSON_VALUES:
                raise errors.too_many_values()
            items = value.items() if isinstance(value, dict) else enumerate(value)
            pending += [((*path, str(key)), item) for key, item in items]

"""An edit that is sent as JSON, with its pictures as data URLs."""

import base64
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import unquote

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.http import HttpRequest

from generations.api import errors, limits, parsing
from generations.api.errors import APIError
from generations.api.openai.inputs import EditInputs
from generations.api.openai.schemas import ImageRequest
from generations.media.limits import in_words

_URL_SAFE = str.maketrans("-_", "+/")


@contextmanager
def edit_in(request: HttpRequest) -> Iterator[tuple[ImageRequest, EditInputs]]:
    """The pictures go to disk, so that a call holds none of them in memory while it waits."""
    with ExitStack() as files:
        yield _read(request, files)


def _read(request: HttpRequest, files: ExitStack) -> tuple[ImageRequest, EditInputs]:
    fields = _document(request)
    sent = [(name, fields.pop(name, None)) for name in ("images", "image")]
    mask = fields.pop("mask", None)
    images = [
        (name, item)
        for name, value in sent
        if value is not None
        for item in (value if isinstance(value, list) else [value])
    ]
    if not 0 < len(images) <= limits.PICTURES_PER_EDIT:
        message = (
            f"Send 1 to {limits.PICTURES_PER_EDIT} pictures: as files in a multipart form, or in "
            'JSON as "images": [{"image_url": "data:image/png;base64,…"}].'
        )
        raise errors.invalid({"image": message})
    parsing.check_values(fields)
    if len(json.dumps(fields, ensure_ascii=False)) > limits.JSON_BYTES:
        raise errors.body_too_large()
    body = parsing.validated(ImageRequest, fields)
    return body, EditInputs(
        [_file(name, item, files) for name, item in images],
        None if mask is None else _file("mask", mask, files),
    )


def _document(request: HttpRequest) -> dict[str, Any]:
    # Not `request.body`, which Django limits to the size of a form.
    length = request.META.get("CONTENT_LENGTH") or ""
    if length.isdecimal() and int(length) > limits.JSON_EDIT_BYTES:
        message = (
            f"An edit in JSON may hold {in_words(limits.JSON_EDIT_BYTES)} at most. "
            "Send larger pictures as files in a multipart form."
        )
        raise APIError(413, "too_large", message)
    data = request.read(limits.JSON_EDIT_BYTES)
    # Parsed, millions of tiny values would take many times the body's size.
    if sum(map(data.count, (b",", b"[", b"{"))) > limits.JSON_BYTES // 8:
        raise errors.too_many_values()
    if not isinstance(document := parsing.decoded(data), dict):
        raise errors.malformed("Send a JSON object, or a multipart form.")
    return document


def _file(name: str, item: object, files: ExitStack) -> UploadedFile:
    # OpenAI's is {"image_url": URL}. Others have {"url": URL}, one within the other, or the URL.
    while isinstance(item, dict):
        item = item.get("image_url") or item.get("url")
    if not isinstance(item, str) or not item.startswith("data:"):
        message = (
            "Send the picture itself, as a data URL: data:image/png;base64,… "
            "Studio fetches no links and has no OpenAI file ids."
        )
        raise errors.invalid({name: message})
    text = "".join(unquote(item.partition(";base64,")[2]).split()).translate(_URL_SAFE).rstrip("=")
    try:
        data = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        data = b""
    if not data:
        raise errors.invalid({name: "This data URL does not hold a picture in base64."})
    file = files.enter_context(TemporaryUploadedFile("picture", None, len(data), None))
    file.write(data)
    file.flush()
    return file

"""Sending a stored file to a browser: with ranges, and never as something that can run."""

import re
from collections.abc import Iterator

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header

from generations.assets import plain_copies, store, thumbnails
from generations.media.errors import DecoderCrashed, UnusableFile
from generations.media.plain import type_of_copy
from generations.media.types import extension
from generations.models import Blob

_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src 'self'"
IMMUTABLE = "private, max-age=31536000, immutable"


def original(
    request: HttpRequest, blob: Blob, *, download_as: str = "", cache: str = IMMUTABLE
) -> HttpResponseBase:
    """A blob's own bytes. The caller has checked who is asking."""
    media_type = "text/plain; charset=utf-8" if blob.kind == "text" else blob.media_type
    response = _file(request, blob.path, blob.size, media_type, blob.sha256, cache)
    name = download_as or f"{blob.sha256[:12]}.{extension(blob.media_type)}"
    attach = bool(download_as) or blob.kind == "file"
    response["Content-Disposition"] = content_disposition_header(attach, name) or "inline"
    return response


def thumbnail(request: HttpRequest, blob: Blob, *, cache: str = IMMUTABLE) -> HttpResponseBase:
    """Made now if the worker has not got to it. A picture that has none stands for itself."""
    try:
        thumbnails.ensure(blob)
        ready = blob.thumbnail == Blob.Thumbnail.READY
        size = default_storage.size(blob.thumbnail_path) if ready else 0
    except FileNotFoundError:
        raise Http404 from None
    if ready:
        return _file(request, blob.thumbnail_path, size, "image/webp", f"t{blob.sha256}", cache)
    if blob.kind == "image":
        return original(request, blob, cache=cache)
    raise Http404


def plain(request: HttpRequest, blob: Blob, *, cache: str, small: bool = False) -> HttpResponseBase:
    """For someone who must not read a file's metadata: never the original, whatever fails."""
    try:
        if small:
            thumbnails.ensure(blob)
            if blob.thumbnail == Blob.Thumbnail.READY:
                return thumbnail(request, blob, cache=cache)
            if blob.kind != "image":
                raise Http404
        size = plain_copies.ensure(blob)
    except (FileNotFoundError, UnusableFile, DecoderCrashed):
        raise Http404 from None
    media_type = type_of_copy(blob.media_type)
    return _file(request, blob.plain_path, size, media_type, f"p{blob.sha256}", cache)


def guarded(response: HttpResponseBase) -> HttpResponseBase:
    """Add the headers without which a provider's SVG or HTML could act as Studio."""
    response["Content-Security-Policy"] = _POLICY
    response["X-Content-Type-Options"] = "nosniff"
    return response


def _file(
    request: HttpRequest, name: str, size: int, media_type: str, tag: str, cache: str
) -> HttpResponseBase:
    etag = f'"{tag}"'
    wanted = request.headers.get("Range", "")
    span = _span(wanted, size) if request.headers.get("If-Range", etag) == etag else None
    response: HttpResponseBase
    if etag in request.headers.get("If-None-Match", ""):
        response = HttpResponse(status=304)
    elif span is not None and not span:
        response = HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})
    else:
        start, length = (span.start, len(span)) if span else (0, size)
        body = iter(()) if request.method == "HEAD" else _opened(name, start, length)
        response = StreamingHttpResponse(body, media_type, status=206 if span else 200)
        response["Content-Length"] = length
        if span:
            response["Content-Range"] = f"bytes {span.start}-{span.stop - 1}/{size}"
    response["ETag"], response["Cache-Control"], response["Accept-Ranges"] = etag, cache, "bytes"
    return guarded(response)


def _opened(name: str, start: int, length: int) -> Iterator[bytes]:
    """Read the first chunk now, so that a missing file is an error and not a cut reply."""
    chunks = store.read(name, start, length)
    try:
        first = next(chunks, b"")
    except FileNotFoundError:
        raise Http404 from None

    def whole() -> Iterator[bytes]:
        yield first
        yield from chunks

    return whole()


def _span(header: str, size: int) -> range | None:
    """The one range asked for, empty if it lies past the end. None means send it all."""
    match = re.fullmatch(r"bytes=(\d{0,19})-(\d{0,19})", header.strip())
    if not match or not (match[1] or match[2]):
        return None
    if not match[1]:
        return range(max(size - int(match[2]), 0), size)
    start, last = int(match[1]), int(match[2]) if match[2] else None
    if last is not None and last < start:
        return None
    return range(start, size if last is None else min(last + 1, size))

"""Copies a result from the link that a provider gave, or out of a `data:` link."""

import base64
import hashlib
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import BinaryIO
from urllib.parse import unquote_to_bytes, urljoin

from providers.errors import DownloadFailed
from providers.http.addresses import AddressNotAllowed, host_of
from providers.http.redaction import printable
from providers.http.timeouts import CallKind
from providers.http.transport import Interrupted, NotSent, Request, Response, send

MOST_REDIRECTS = 5
REDIRECTS = (301, 302, 303, 307, 308)
GONE = (400, 401, 403, 404, 410)
_KEY_REFUSED = (400, 401, 403)


@dataclass(frozen=True)
class Downloaded:
    size: int
    sha256: str
    content_type: str  # As the host declared it.
    # False when only the closing of the connection marked the end, so a cut would not show.
    length_known: bool


def download(
    url: str, into: BinaryIO, *, base_url: str, max_bytes: int, key: Mapping[str, str] | None = None
) -> Downloaded:
    """Stream `url` into a file. It may lead to a private address only on `base_url`'s host.

    The headers of `key` go to `url` itself, and never to where it redirects.
    """
    if url.startswith("data:"):
        return _decode(url, into, max_bytes)
    deadline = time.monotonic() + CallKind.DOWNLOAD.seconds
    try:
        for _ in range(MOST_REDIRECTS + 1):
            with send(
                Request("GET", url, {**(key or {}), "Accept": "*/*"}),
                seconds=deadline - time.monotonic(),
                silence=CallKind.ORDINARY.seconds,
                public_only=host_of(url) != host_of(base_url),
            ) as response:
                if response.status in REDIRECTS and "location" in response.headers:
                    url = _redirected(url, response.headers["location"])
                # A signed link may refuse a key, and a public one outlives a revoked key.
                elif not (key and response.status in _KEY_REFUSED):
                    return _copy(response, into, max_bytes)
            key = None
    except AddressNotAllowed as error:
        message = f"Studio will not fetch the result's link: {error}."
        raise DownloadFailed(message, code="address_barred", forbidden=True) from error
    except NotSent as error:
        raise DownloadFailed(f"The result's host could not be reached: {error}.") from error
    except Interrupted as error:
        raise DownloadFailed(f"The download was cut short: {str(error)[:200]}.") from error
    raise DownloadFailed("The result's link redirects too many times.")


def _decode(url: str, into: BinaryIO, max_bytes: int) -> Downloaded:
    head, _, text = url.removeprefix("data:").partition(",")
    content = unquote_to_bytes(text)
    if head.endswith(";base64"):
        try:
            # Lines may be wrapped, and padding left off.
            bare = content.translate(None, b" \r\n=")
            content = base64.b64decode(bare + b"=" * (-len(bare) % 4), b"-_", validate=True)
        except ValueError:
            content = b""
    if not content:
        message = "The result in the provider's reply is empty, or not valid base64."
        raise DownloadFailed(message, code="unreadable_result", forbidden=True)
    _check_size(len(content), max_bytes)
    into.write(content)
    declared = printable(head.removesuffix(";base64"))[:200]
    return Downloaded(len(content), hashlib.sha256(content).hexdigest(), declared, True)


def _redirected(url: str, location: str) -> str:
    try:
        return urljoin(url, location)
    except ValueError as error:
        raise DownloadFailed("The result's link redirects to an invalid address.") from error


def _copy(response: Response, into: BinaryIO, max_bytes: int) -> Downloaded:
    if response.status != 200:
        message = f"The result's link answered HTTP {response.status}."
        raise DownloadFailed(message, gone=response.status in GONE)
    declared = response.headers.get("content-length", "")
    if declared.isdecimal():
        _check_size(int(declared), max_bytes)
    size, digest = 0, hashlib.sha256()
    # The transport raises when a body ends before its declared length or its last chunk.
    for chunk in response.chunks:
        size += len(chunk)
        _check_size(size, max_bytes)
        digest.update(chunk)
        into.write(chunk)
    if not size:
        raise DownloadFailed("The result's link gave an empty file.")
    return Downloaded(
        size=size,
        sha256=digest.hexdigest(),
        content_type=printable(response.headers.get("content-type", ""))[:200],
        length_known=bool(declared) or "transfer-encoding" in response.headers,
    )


def _check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        message = f"The result is larger than Studio's limit of {max_bytes:,} bytes."
        raise DownloadFailed(message, code="result_too_large", forbidden=True)

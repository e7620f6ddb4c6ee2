"""Sends one request once: no retry, no redirect and no cookies."""

import os
import string
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import BinaryIO
from urllib.parse import quote, urlsplit
from urllib.request import proxy_bypass

import httpcore
import httpx

from providers.http.addresses import AddressNotAllowed, is_local
from providers.http.connections import Connection, Route, idle

PORTS = {"http": 80, "https": 443}
CHUNK_BYTES = 64 * 1024
HEADERS = {"User-Agent": "Studio", "Accept-Encoding": "identity"}

Part = tuple[str, BinaryIO, str]


class NotSent(Exception):
    """No connection was made, so the other side saw nothing."""


class Interrupted(Exception):
    """The request may have arrived, but its reply did not arrive whole."""


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    headers: Mapping[str, str]
    body: bytes | Iterable[bytes] | None = None
    # A multipart form: plain fields, and files as (name, content, media type).
    fields: Mapping[str, str] | None = None
    files: Mapping[str, Part] | Sequence[tuple[str, Part]] | None = None


@dataclass(frozen=True)
class Response:
    status: int
    headers: httpx.Headers
    chunks: Iterator[bytes]


@contextmanager
def send(
    request: Request,
    *,
    seconds: float,
    public_only: bool,
    silence: float | None = None,
    fresh: bool = False,
) -> Iterator[Response]:
    """`seconds` bounds the whole exchange, and `silence` any one wait for bytes.

    A kept connection can turn out to be dead only after the request is written, which looks like
    a lost reply. `fresh` avoids that doubt.
    """
    route, message = _prepare(request, public_only, silence)
    with _sorted_failures():
        connection = Connection(route) if fresh else idle.take(route)
        connection.deadline = time.monotonic() + seconds
        response = connection.pool.handle_request(message)
    try:
        with closing(response):
            headers = httpx.Headers(response.headers)
            yield Response(response.status, headers, _body(response, headers))
    finally:
        idle.keep(connection)


def _prepare(
    request: Request, public_only: bool, silence: float | None
) -> tuple[Route, httpcore.Request]:
    try:
        parts = urlsplit(request.url)
        encoded = httpx.Request(
            request.method,
            request.url,
            headers={**HEADERS, **request.headers},
            content=request.body,
            data=request.fields,
            files=request.files,
        )
        # httpx would normalise the path and query, which breaks a signed link.
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        target = quote(target, safe=string.punctuation)
        scheme, host = encoded.url.scheme, encoded.url.raw_host.decode()
        port = parts.port
    except (httpx.InvalidURL, ValueError) as error:
        raise AddressNotAllowed("it is not a valid web address") from error
    if scheme not in PORTS or not host:
        raise AddressNotAllowed("it is not an http or https address")
    assert isinstance(encoded.stream, Iterable)
    return (
        Route(scheme, host, port or PORTS[scheme], public_only, _proxy_for(request.url, host)),
        httpcore.Request(
            request.method,
            httpcore.URL(scheme=scheme, host=host, port=port or None, target=target),
            headers=encoded.headers.raw,
            content=encoded.stream,
            extensions={"timeout": {"read": silence, "write": silence}},
        ),
    )


def _proxy_for(url: str, host: str) -> str:
    proxy = os.environ.get("https_proxy") or os.environ.get("HTTPS_PROXY")
    if not proxy or not url.lower().startswith("https:") or is_local(url) or proxy_bypass(host):
        return ""
    return proxy


@contextmanager
def _sorted_failures() -> Iterator[None]:
    try:
        yield
    except (httpcore.ConnectError, httpcore.ConnectTimeout, httpcore.ProxyError) as error:
        raise NotSent(str(error) or "no connection") from error
    except httpcore.TimeoutException as error:
        raise Interrupted("it timed out") from error
    except (httpcore.NetworkError, httpcore.ProtocolError, OSError, zlib.error) as error:
        raise Interrupted(str(error).rstrip(".") or "the connection was lost") from error


def _body(response: httpcore.Response, headers: httpx.Headers) -> Iterator[bytes]:
    with _sorted_failures():
        if headers.get("content-encoding", "").lower() in ("gzip", "x-gzip", "deflate"):
            yield from _inflated(response.iter_stream())
        else:
            yield from response.iter_stream()


def _inflated(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Some hosts compress unasked. Inflating in pieces lets a size cap stop a huge body."""
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
    for chunk in chunks:
        while chunk and not inflater.eof:
            yield inflater.decompress(chunk, CHUNK_BYTES)
            chunk = inflater.unconsumed_tail
    yield inflater.flush()
    if not inflater.eof:
        raise Interrupted("the compressed body was cut short")

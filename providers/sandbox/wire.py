"""Requests and replies as plain values."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.message import Message
from typing import Any
from urllib.parse import parse_qs

Json = dict[str, Any]
KEY_HEADERS = ("authorization", "ocp-apim-subscription-key", "x-secret-key", "x-goog-api-key")


class Refusal(Exception):
    """An error that the twin words in its provider's own format."""

    def __init__(
        self,
        status: int,
        code: str,
        message: str,
        headers: Mapping[str, str] | None = None,
        details: Json | None = None,
    ) -> None:
        super().__init__(message)
        self.status, self.code, self.message = status, code, message
        self.headers = dict(headers or {})
        self.details = details or {}  # Further fields of the provider's error body.


@dataclass
class Part:
    filename: str | None
    data: bytes
    content_type: str = ""


@dataclass
class Request:
    method: str
    path: str
    query: str
    headers: dict[str, str]  # Names are in lower case.
    body: bytes
    origin: str

    @property
    def content_type(self) -> str:
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()

    def values(self, name: str) -> list[str]:
        """Each value that the query gives to a name."""
        return parse_qs(self.query).get(name, [])

    def value(self, name: str, default: str = "") -> str:
        return next(iter(self.values(name)), default)

    def json(self) -> Json:
        """The body as a JSON object; ValueError says why it is not one."""
        if self.content_type != "application/json":
            raise ValueError("Content-Type must be application/json")
        body = json.loads(self.body)
        if not isinstance(body, dict):
            raise ValueError("The body must be a JSON object")
        return body

    def form(self) -> dict[str, Part]:
        """The parts of a multipart body in their order; none if it is anything else."""
        return dict(self.parts())

    def parts(self) -> list[tuple[str, Part]]:
        """The same, where a name may repeat."""
        boundary = _parameter(self.headers.get("content-type", ""), "boundary")
        if self.content_type != "multipart/form-data" or not boundary:
            return []
        parts = []
        for section in (b"\r\n" + self.body).split(b"\r\n--" + boundary.encode())[1:-1]:
            head, _, data = section.partition(b"\r\n\r\n")
            lines = (line.partition(":") for line in head.decode(errors="replace").split("\r\n"))
            headers = {name.lower(): value.strip() for name, _, value in lines}
            if line := headers.get("content-disposition"):
                part = Part(_parameter(line, "filename"), data, headers.get("content-type", ""))
                parts.append((_parameter(line, "name") or "", part))
        return parts


def _parameter(header: str, name: str) -> str | None:
    message = Message()
    message["content-type"] = header
    value = message.get_param(name)
    return value if isinstance(value, str) else None


@dataclass
class Reply:
    status: int
    chunks: Iterable[bytes] = ()
    length: int | None = 0  # None sends no Content-Length: closing the connection ends the body.
    headers: dict[str, str] = field(default_factory=dict)
    close: bool = False


def bytes_reply(data: bytes, content_type: str, status: int = 200) -> Reply:
    return Reply(status, [data], len(data), {"Content-Type": content_type})


def json_reply(body: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Reply:
    reply = bytes_reply(json.dumps(body).encode(), "application/json", status)
    reply.headers.update(headers or {})
    return reply


def first_bytes(count: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        yield chunk[:count]
        count -= len(chunk)
        if count <= 0:
            return


def iso(moment: float, precision: str = "milliseconds") -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec=precision).replace("+00:00", "Z")

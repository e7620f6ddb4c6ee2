"""Requests and replies as plain values."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.message import Message
from typing import Any

Json = dict[str, Any]
KEY_HEADERS = ("authorization", "ocp-apim-subscription-key", "x-secret-key")


class Refusal(Exception):
    """An error that the twin words in its provider's own format."""

    def __init__(
        self, status: int, code: str, message: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.code, self.message = status, code, message
        self.headers = dict(headers or {})


@dataclass
class Part:
    filename: str | None
    data: bytes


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
        boundary = _parameter(self.headers.get("content-type", ""), "boundary")
        if self.content_type != "multipart/form-data" or not boundary:
            return {}
        parts = {}
        for section in (b"\r\n" + self.body).split(b"\r\n--" + boundary.encode())[1:-1]:
            head, _, data = section.partition(b"\r\n\r\n")
            for line in head.decode(errors="replace").split("\r\n"):
                if line.lower().startswith("content-disposition:"):
                    parts[_parameter(line, "name") or ""] = Part(_parameter(line, "filename"), data)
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


def iso(moment: float, precision: str = "milliseconds") -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec=precision).replace("+00:00", "Z")

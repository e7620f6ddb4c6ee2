"""Calls to one provider account: sends them, reads their JSON and reports each exchange."""

import json
import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO

import httpx

from providers.contract import Account, Exchange, InputFile, RateLimit, Span
from providers.errors import NotAccepted, OutcomeUnknown, ProviderError, Refused
from providers.http import spans, spool
from providers.http.addresses import AddressNotAllowed, host_of
from providers.http.bodies import JsonWithFiles, Multipart
from providers.http.headers import rate_limit
from providers.http.redaction import Redactor, printable
from providers.http.timeouts import CallKind
from providers.http.transport import Interrupted, NotSent, Request, Response, send

logger = logging.getLogger(__name__)

MAX_REPLY_BYTES = 8 * 1024 * 1024
RECORDED_CHARACTERS = 8000
MESSAGE_CHARACTERS = 500
CALL_IDS = ("x-request-id", "x-generation-id", "x-provider-name")


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    # None unless the body is a JSON object. Fractions are `Decimal`, so that money stays exact.
    # In a spooled reply, each string of base64 is a `Span`.
    data: Mapping[str, object] | None
    # Where a spooled reply's whole body lies.
    body: Span | None = None

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300


@dataclass(frozen=True)
class Form:
    """A multipart form with one file."""

    file_field: str
    file: InputFile
    fields: Mapping[str, str]


class Client:
    """Cheap to make: connections belong to the process, not to a client."""

    def __init__(
        self,
        account: Account,
        provider: str,
        *,
        secrets: Iterable[str] = (),
        rate_window: float | None = None,
        bulky: Iterable[str] = (),
        largest_reply: int = MAX_REPLY_BYTES,
    ) -> None:
        self._account = account
        self._provider = provider
        self._redactor = Redactor([account.key, *secrets])
        self._rate_window = rate_window
        self._bulky = frozenset(bulky)
        self._largest_reply = largest_reply

    def call(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str],
        body: str | Form | None = None,
        *,
        patience: CallKind = CallKind.ORDINARY,
        paid: bool = False,
    ) -> Reply:
        """Call a path under the account's base URL."""
        url, headers = self._account.base_url + path, self.checked(headers)
        if isinstance(body, Form):
            return self._post_form(url, headers, body)
        if body is None:
            return self._exchange(Request(method, url, headers), "", patience)
        request = Request(
            method, url, {**headers, "Content-Type": "application/json"}, body.encode()
        )
        return self._exchange(request, body, patience, fresh=paid)

    def post_and_spool(
        self,
        path: str,
        headers: Mapping[str, str],
        body: Mapping[str, object] | Multipart,
        into: Path,
    ) -> Reply:
        """A paid call whose successful reply is on disk, at `into`, before it is read."""
        url, headers = self._account.base_url + path, self.checked(headers)
        with ExitStack() as stack:
            try:
                request, summary = _with_files(url, headers, body, stack)
                draft = stack.enter_context(closing(spool.Draft(into)))
            except OSError as error:
                message = f"Studio could not use its disk: {error.strerror}."
                raise NotAccepted(message, code="disk_error", only_this_job=True) from error
            started = time.monotonic()
            with self._sending(request, summary, CallKind.SPOOLED, fresh=True) as response:
                if succeeded := 200 <= response.status < 300:
                    draft.keep(response)
                else:
                    text = _read(response, self._largest_reply)
        if succeeded:
            reply, text = self._read_spooled(into)
        else:
            reply = Reply(response.status, response.headers, self._parse(text))
        limit = rate_limit(response.headers, self._rate_window)
        # Support asks for the call's id, which only a header gives.
        ids = (f"{name}: {reply.headers[name]}\n" for name in CALL_IDS if name in reply.headers)
        self._report(request, summary, started, reply.status, "".join(ids) + text, limit)
        return reply

    def spooled(self, path: Path) -> Reply:
        """The reply that `post_and_spool` left there. Raises OSError."""
        return self._read_spooled(path)[0]

    def post_elsewhere(self, url: str, form: Form) -> Reply:
        """Post a file to an address that the provider named: guarded, and with no key."""
        return self._post_form(url, {}, form)

    def put_elsewhere(self, url: str, file: InputFile) -> Reply:
        """As `post_elsewhere`, with the file as the whole body."""
        with _opened(file) as content:
            request = Request("PUT", url, {"Content-Type": file.media_type}, content)
            summary = f"{printable(file.name)} ({file.media_type})"
            return self._exchange(request, summary, CallKind.LONG, fresh=True)

    def quote(self, text: str) -> str:
        """A provider's words on one line, fit for a message."""
        return self._redactor.prose(" ".join(text.split()), MESSAGE_CHARACTERS)

    def checked(self, headers: Mapping[str, str]) -> dict[str, str]:
        """Headers that hold a key, fit to send. An HTTP library would quote a bad one."""
        if not all(value.isascii() and value.isprintable() for value in headers.values()):
            message = f"The {self._provider} key has characters that no key has. Enter it again."
            raise Refused(message, code="invalid_key", cause="key")
        return {"Accept": "application/json", **{k: v.strip() for k, v in headers.items()}}

    def _read_spooled(self, path: Path) -> tuple[Reply, str]:
        """The reply, and what the timeline may show of it."""
        status, headers, body = spool.read(path)
        found = spans.outline(body, self._bulky)
        data = self._parse(found.text, found.spans) if found else None
        kind = headers.get("content-type", "unknown type")
        text = found.text if found else f"[{body.end - body.start:,} bytes of {kind}]"
        return Reply(status, httpx.Headers(headers, encoding="utf-8"), data, body), text

    def _post_form(self, url: str, headers: Mapping[str, str], form: Form) -> Reply:
        name = printable(form.file.name)
        with _opened(form.file) as content:
            files = {form.file_field: (name, content, form.file.media_type)}
            request = Request("POST", url, headers, fields=form.fields, files=files)
            summary = f"{form.file_field}: {name} ({form.file.media_type})"
            return self._exchange(request, summary, CallKind.LONG, fresh=True)

    def _exchange(
        self, request: Request, summary: str, patience: CallKind, *, fresh: bool = False
    ) -> Reply:
        started = time.monotonic()
        with self._sending(request, summary, patience, fresh=fresh) as response:
            text = _read(response, self._largest_reply)
        limit = rate_limit(response.headers, self._rate_window)
        self._report(request, summary, started, response.status, text, limit)
        return Reply(response.status, response.headers, self._parse(text))

    @contextmanager
    def _sending(
        self, request: Request, summary: str, patience: CallKind, *, fresh: bool
    ) -> Iterator[Response]:
        started = time.monotonic()
        public_only = host_of(request.url) != host_of(self._account.base_url)
        try:
            with send(
                request, seconds=patience.seconds, public_only=public_only, fresh=fresh
            ) as response:
                yield response
        except (AddressNotAllowed, NotSent, Interrupted) as error:
            failure = self._failure(error)
            self._report(request, summary, started, None, failure.message)
            # The cause is left off because its text has not been redacted.
            raise failure from None

    def _failure(self, error: Exception) -> ProviderError:
        name, reason = self._provider, self.quote(str(error))
        if isinstance(error, AddressNotAllowed):
            message = f"Studio will not call this {name} address: {reason}."
            return Refused(message, code="address_barred")
        if isinstance(error, NotSent):
            return NotAccepted(f"{name} could not be reached: {reason}.", code="unreachable")
        return OutcomeUnknown(f"No complete reply came from {name}: {reason}.", code="no_reply")

    def _parse(
        self, text: str, left_out: Mapping[str, Span] | None = None
    ) -> Mapping[str, object] | None:
        try:
            data = self._cleaned(
                json.loads(text, parse_float=Decimal, strict=False), left_out or {}
            )
        except (ValueError, ArithmeticError, RecursionError):
            return None
        return data if isinstance(data, dict) else None

    def _cleaned(self, value: object, left_out: Mapping[str, Span]) -> object:
        if isinstance(value, str):
            return left_out.get(value) or self._redactor.value(value)
        if isinstance(value, list):
            return [self._cleaned(item, left_out) for item in value]
        if isinstance(value, dict):
            return {
                self._redactor.value(key): self._cleaned(item, left_out)
                for key, item in value.items()
            }
        return value

    def _report(
        self,
        request: Request,
        summary: str,
        started: float,
        status: int | None,
        reply: str,
        limit: RateLimit | None = None,
    ) -> None:
        if self._account.on_exchange is None:
            return
        url, sent, received = (
            self._redactor.prose(text, RECORDED_CHARACTERS)
            for text in (request.url, summary, reply)
        )
        seconds = time.monotonic() - started
        try:
            self._account.on_exchange(
                Exchange(request.method, url, sent, status, received, seconds, limit)
            )
        except Exception:
            # The reply may hold the only copy of a paid job's id, so it must reach the caller.
            logger.exception("A call to %s could not be recorded", self._provider)


def _with_files(
    url: str, headers: Mapping[str, str], body: Mapping[str, object] | Multipart, stack: ExitStack
) -> tuple[Request, str]:
    """The request, and what the timeline may show of it."""
    if isinstance(body, Multipart):
        files = [
            (field, (file.name, stack.enter_context(file.path.open("rb")), file.media_type))
            for field, file in body.files
        ]
        shown = {**body.fields, "files": [f"{field}: {file.name}" for field, file in body.files]}
        return Request("POST", url, headers, fields=body.fields, files=files), json.dumps(shown)
    content = JsonWithFiles(body)
    headers = {**headers, "Content-Type": "application/json", "Content-Length": str(content.length)}
    return Request("POST", url, headers, content), content.summary


def _read(response: Response, largest: int) -> str:
    body = bytearray()
    for chunk in response.chunks:
        body += chunk
        if len(body) > largest:
            raise Interrupted("the reply was too large")
    return body.decode("utf-8-sig", errors="replace")


@contextmanager
def _opened(file: InputFile) -> Iterator[BinaryIO]:
    try:
        content = file.path.open("rb")
    except OSError as error:
        message = f"An input file could not be read: {error.strerror}."
        raise NotAccepted(message, code="input_unreadable") from error
    with content:
        yield content

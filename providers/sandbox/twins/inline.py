"""What OpenAI, Gemini and OpenRouter share: one call that is paid for, and holds its result."""

import base64
import json
import math
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from providers.sandbox import inputs, links, results
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.twins.base import Call, Order, Twin
from providers.sandbox.wire import Json, Reply

MILLION = 10**6
LONGEST_KEPT_TEXT = 40_000


@dataclass
class Encoded:
    """Bytes that a reply holds as base64. They are encoded as they are sent, never whole."""

    length: int
    chunks: Iterable[bytes]

    def __iter__(self) -> Iterator[bytes]:
        rest = b""
        for chunk in self.chunks:
            data = rest + chunk
            whole = len(data) - len(data) % 3
            yield base64.b64encode(data[:whole])
            rest = data[whole:]
        yield base64.b64encode(rest)


class InlineTwin(Twin):
    def model_and_variant(self, name: str) -> tuple[str, str]:
        return name, ""

    def prices(self) -> dict[str, Decimal]:
        return {}  # A price by the token is no price for one result.

    def run(self, call: Call, order: Order) -> Job:
        """Charge for the order, and return when its job has ended."""
        order.parameters = without_files(order.parameters)
        job = self.accept(call, order)
        self.wait_for(job)
        return job

    def take_picture(self, call: Call, name: str, data: bytes, claimed_type: str) -> Upload:
        """Keep a picture that came in the call; BadInput unless it is what it claims to be."""
        upload = replace(self.new_upload(call, name), content_type=claimed_type)
        self.receive(upload, data, self.picture_formats())
        if claimed_type and claimed_type != inputs.MEDIA_TYPES[upload.format]:
            raise inputs.BadInput(f"is not of the type {claimed_type}")
        return upload

    def take_link(self, call: Call, name: str, url: str) -> Upload:
        claimed = url[5:].partition(";")[0][:100] if url.startswith("data:") else ""
        return self.take_picture(call, name, inputs.fetch(url), claimed)

    def picture_formats(self) -> tuple[str, ...]:
        return inputs.PICTURES

    def encoded(self, job: Job, index: int = 0) -> Encoded:
        return Encoded(*results.content(self.store, job, index))

    def text(self, job: Job) -> str:
        return b"".join(results.content(self.store, job, 0)[1]).decode()

    def deliver(self, job: Job, body: Json, headers: Mapping[str, str] | None = None) -> Reply:
        """A reply whose `Encoded` values stream. Sending all of it delivers the job's results."""
        marker, files = uuid.uuid4().hex, list[Encoded]()

        def mark(file: Encoded) -> str:
            files.append(file)
            return marker

        *heads, tail = json.dumps(body, default=mark).encode().split(marker.encode())
        length = sum(map(len, (*heads, tail))) + sum(4 * math.ceil(f.length / 3) for f in files)

        def chunks() -> Iterator[bytes]:
            for head, file in zip(heads, files, strict=True):
                yield head
                yield from file
            yield tail[:-1]
            for index in range(len(job.recipes) if job.state == "succeeded" else 0):
                links.note_delivery(self.store, job, index)
            yield tail[-1:]

        return Reply(200, chunks(), length, {"Content-Type": "application/json", **(headers or {})})


def tokens(text: str) -> int:
    return math.ceil(len(text) / 4)


def cost(*counts_and_rates: tuple[int, str]) -> Decimal:
    """The price of tokens, at rates for a million."""
    return sum((count * Decimal(rate) for count, rate in counts_and_rates), Decimal(0)) / MILLION


def without_files(body: Json) -> Json:
    """A body to remember, with files sent as text cut short."""

    def shorten(value: object) -> object:
        if isinstance(value, dict):
            return {name: shorten(each) for name, each in value.items()}
        if isinstance(value, list):
            return [shorten(each) for each in value]
        return value[:100] if isinstance(value, str) and len(value) > LONGEST_KEPT_TEXT else value

    return {name: shorten(value) for name, value in body.items()}

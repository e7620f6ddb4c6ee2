"""What an image call is told: its pictures, or why there are none."""

import base64
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Prefetch
from django.http import StreamingHttpResponse
from pydantic import BaseModel

from generations.api.errors import APIError
from generations.api.openai import delivery, schemas
from generations.assets import store
from generations.models import Asset, Generation, ImageCall, Status
from providers.money import plain

_TYPES = {
    401: "authentication_error",
    402: "insufficient_quota",
    403: "permission_error",
    424: "generation_error",
    429: "rate_limit_error",
    500: "server_error",
    503: "server_error",
}
KEEP_ALIVE = b": waiting\n\n"


@dataclass(frozen=True)
class Result:
    created: int
    model: str
    # Each with its generation, in order.
    pictures: list[tuple[Generation, delivery.Picture]]
    errors: list[schemas.ErrorDetail]
    cost_usd: Decimal | None


def error_response(refusal: APIError) -> schemas.ErrorDetail:
    field = next(iter(refusal.fields), None)
    return schemas.ErrorDetail(
        message=refusal.message,
        type=_TYPES.get(refusal.status, "invalid_request_error"),
        param=field and field.removeprefix("options.").removeprefix("inputs."),
        code=refusal.code,
    )


@contextmanager
def result_of(call: ImageCall, output: schemas.Output) -> Iterator[Result]:
    """Every picture that was paid for is given, even if others of the call failed."""
    outputs = Prefetch("outputs", Asset.objects.filter(trashed_at=None).select_related("blob"))
    rows = Generation.objects.filter(uid__in=call.generation_uids).order_by("id")
    generations = list(rows.select_related("model").prefetch_related(outputs))
    blobs = [(row, asset.blob) for row in generations for asset in row.outputs.all()]
    # A caption may come beside a picture.
    blobs = [(row, blob) for row, blob in blobs if blob.kind != "text"]
    troubles = [_trouble(row) for row in generations if row.status != Status.SUCCEEDED]
    if not blobs:
        gone = APIError(410, "deleted", "The images that this request made have been deleted.")
        raise next(iter(troubles), gone)
    # Storage that is down must give an error, and not a reply that stops halfway.
    list(store.read(blobs[0][1].path, 0, 1))
    costs = [row.cost_usd for row in generations]
    with ExitStack() as copies:
        yield Result(
            created=int(call.created_at.timestamp()),
            model=generations[0].model.slug,
            pictures=[
                (row, copies.enter_context(delivery.as_asked(blob, output))) for row, blob in blobs
            ],
            errors=list(map(error_response, troubles)),
            cost_usd=None if None in costs else sum(filter(None, costs), Decimal()),
        )


def images(call: ImageCall, response_format: str | None, site: str) -> StreamingHttpResponse:
    """The whole reply for a call whose work has ended, with no record of who received it."""

    def pieces() -> Iterator[bytes]:
        with result_of(call, schemas.Output()) as result:
            yield b""
            yield from as_json(result, response_format, site)

    body = pieces()
    next(body)
    return StreamingHttpResponse(body, content_type="application/json")


def as_json(result: Result, form: str | None, site: str) -> Iterator[bytes]:
    """In pieces, so that no picture is ever in memory whole."""
    first = result.pictures[0][1]
    answer = schemas.Images(
        created=result.created,
        model=result.model,
        size=first.size,
        output_format=first.format,
        usage=_usage(result.cost_usd),
        errors=result.errors or None,
        data=[],
    )
    yield answer.model_dump_json(exclude_none=True).removesuffix("]}").encode()
    for position, (generation, picture) in enumerate(result.pictures):
        image = schemas.Image(generation_id=generation.uid, media_type=picture.media_type)
        if form != "b64_json":
            image.url = picture.link(site)
        if position:
            yield b","
        if form == "url":
            yield image.model_dump_json(exclude_none=True).encode()
        else:
            yield from _with_base64(image, picture)
    yield b"]}"


def as_events(result: Result, name: str, output: schemas.Output) -> Iterator[bytes]:
    """One server-sent event for each picture. Providers give no partial ones."""
    for position, (generation, picture) in enumerate(result.pictures, 1):
        last = position == len(result.pictures)
        event = schemas.Completed(
            type=name,
            created_at=result.created,
            model=result.model,
            generation_id=generation.uid,
            media_type=picture.media_type,
            size=picture.size or "auto",
            output_format=picture.format,
            background=output.background or "auto",
            usage=_usage(result.cost_usd, len(result.pictures)),
            errors=result.errors if last and result.errors else None,
        )
        yield f"event: {name}\ndata: ".encode()
        yield from _with_base64(event, picture)
        yield b"\n\n"


def error_event(refusal: APIError) -> bytes:
    body = schemas.Failed(type="error", error=error_response(refusal))
    return f"event: error\ndata: {body.model_dump_json()}\n\n".encode()


def _usage(cost_usd: Decimal | None, shares: int = 1) -> schemas.Usage:
    return schemas.Usage(cost_usd=None if cost_usd is None else plain(cost_usd / shares))


def _trouble(generation: Generation) -> APIError:
    """Not a 5xx, which clients and gateways would send again, and so pay again."""
    where = f"See /api/v1/generations/{generation.uid}."
    if generation.live:
        message = "The work is taking long. It carries on, so sending it again would pay twice."
        return APIError(424, "still_running", f"{message} {where}")
    reason = generation.error_message or "The generation was cancelled."
    return APIError(424, generation.error_code or generation.status, f"{reason} {where}")


def _with_base64(fields: BaseModel, picture: delivery.Picture) -> Iterator[bytes]:
    opening = fields.model_dump_json(exclude_none=True).removesuffix("}")
    yield f'{opening},"b64_json":"'.encode()
    rest = b""
    for chunk in picture.chunks():
        data = rest + chunk
        whole = len(data) - len(data) % 3
        yield base64.b64encode(data[:whole])
        rest = data[whole:]
    yield base64.b64encode(rest) + b'"}'

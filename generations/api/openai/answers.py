"""What an image call is told: its pictures, or why there are none."""

import base64
from collections.abc import Iterator, Sequence

from django.conf import settings
from django.db.models import Prefetch
from django.http import StreamingHttpResponse

from generations.api import limits
from generations.api.openai import schemas
from generations.api.refusals import Refusal
from generations.assets import links, store
from generations.models import Asset, Blob, Generation, ImageCall, Status

_TYPES = {
    401: "authentication_error",
    402: "insufficient_quota",
    403: "permission_error",
    424: "generation_error",
    429: "rate_limit_error",
    500: "server_error",
}


def fault(refusal: Refusal) -> schemas.Fault:
    field = next(iter(refusal.fields), None)
    return schemas.Fault(
        message=refusal.message,
        type=_TYPES.get(refusal.status, "invalid_request_error"),
        param=field and field.removeprefix("options.").removeprefix("inputs."),
        code=refusal.code,
    )


def images(call: ImageCall, response_format: str | None, site: str) -> StreamingHttpResponse:
    """Every picture that was paid for is given, even if others of the call failed."""
    outputs = Prefetch("outputs", Asset.objects.select_related("blob"))
    rows = Generation.objects.filter(uid__in=call.generation_uids).order_by("id")
    generations = list(rows.prefetch_related(outputs))
    pictures = [(row.uid, asset.blob) for row in generations for asset in row.outputs.all()]
    troubles = [_trouble(row) for row in generations if row.status != Status.SUCCEEDED]
    if not pictures:
        gone = Refusal(410, "deleted", "The images that this request made have been deleted.")
        raise next(iter(troubles), gone)
    answer = schemas.Images(
        created=int(call.created_at.timestamp()), errors=list(map(fault, troubles)), data=[]
    )
    body = _written(answer, pictures, response_format, site)
    return StreamingHttpResponse(body, content_type="application/json")


def _trouble(generation: Generation) -> Refusal:
    """Not a 5xx, which clients and gateways would send again, and so pay again."""
    where = f"See /api/v1/generations/{generation.uid}."
    if generation.live:
        message = "The work is taking long. It carries on, so sending it again would pay twice."
        return Refusal(424, "still_running", f"{message} {where}")
    reason = generation.error_message or "The generation was cancelled."
    return Refusal(424, generation.error_code or generation.status, f"{reason} {where}")


def _written(
    answer: schemas.Images, pictures: Sequence[tuple[str, Blob]], form: str | None, site: str
) -> Iterator[bytes]:
    """The JSON in pieces, so that no picture is ever in memory whole."""
    yield answer.model_dump_json(exclude_defaults=True).removesuffix("]}").encode()
    for position, (uid, blob) in enumerate(pictures):
        image = schemas.Image(generation_id=uid, media_type=blob.media_type)
        if form != "b64_json":
            link = links.signed(blob, limits.LINK_LIFETIME)
            image.url = site + link.removeprefix(settings.PUBLIC_URL)
        opening = image.model_dump_json(exclude_none=True).removesuffix("}")
        yield f"{',' if position else ''}{opening}".encode()
        if form != "url":
            yield b',"b64_json":"'
            yield from _base64(blob)
            yield b'"'
        yield b"}"
    yield b"]}"


def _base64(blob: Blob) -> Iterator[bytes]:
    rest = b""
    for chunk in store.read(blob.path, 0, blob.size):
        data = rest + chunk
        whole = len(data) - len(data) % 3
        yield base64.b64encode(data[:whole])
        rest = data[whole:]
    yield base64.b64encode(rest)

"""An image call from end to end: find or queue its work, wait, and answer."""

import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from itertools import pairwise

from django.http import HttpRequest, StreamingHttpResponse

from generations.addresses import site_url
from generations.api import errors, limits
from generations.api.errors import APIError
from generations.api.openai import duplicates, refusals, responses, translation
from generations.api.openai.callers import callers
from generations.api.openai.inputs import EditInputs
from generations.api.openai.schemas import ImageRequest, Output
from generations.api.waiting_room import room
from generations.lifecycle.creation import MayNotSpend
from generations.models import ImageCall
from providers.database import spare_connections

_KEEP_ALIVE_SECONDS = 15


def serve(
    request: HttpRequest, key: str, body: ImageRequest, pictures: EditInputs
) -> StreamingHttpResponse:
    pieces = _call(request, key, body, pictures)
    # Runs the call up to its status line, so that a refusal is still raised from the endpoint.
    next(pieces)
    if not body.stream:
        return StreamingHttpResponse(pieces, content_type="application/json")
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingHttpResponse(pieces, content_type="text/event-stream", headers=headers)


def _call(
    request: HttpRequest, key: str, body: ImageRequest, pictures: EditInputs
) -> Iterator[bytes]:
    """The reply's pieces, after an empty one which says that its status is 200."""
    output = translation.output_of(body)
    attempt = duplicates.Attempt.of(request, key, lambda: [body.model_dump(), pictures.digests()])
    with ExitStack() as stack:
        # Ahead of the checks: a resend gets its pictures even if the budget has run out since.
        call = duplicates.rejoin(attempt)
        stack.enter_context(room.seat(paid=call is not None))
        call = call or _begin(attempt, body, pictures)
        stack.callback(spare_connections.give_up)
        if call.state == ImageCall.State.WAITING:
            stack.enter_context(callers.present(call, attempt.hung_up))
        # However this ends short of an answer, the work is left for the caller's next try.
        stack.callback(duplicates.end, call, attempt, answered=False)
        if body.stream:
            name = "image_edit.completed" if pictures.images else "image_generation.completed"
            last = yield from _streamed(request, attempt, call, output, name)
        else:
            last = yield from _whole(
                request, attempt, call, output, _response_format(request, body)
            )
        spare_connections.take()
        # Ahead of the last piece: a caller that has it all may close, and that is no hang-up.
        duplicates.end(call, attempt)
    yield last


def _whole(
    request: HttpRequest,
    attempt: duplicates.Attempt,
    call: ImageCall,
    output: Output,
    response_format: str | None,
) -> Generator[bytes, None, bytes]:
    with ExitStack() as stack:
        with attempt.aside():
            room.wait(call.generation_uids, attempt.hung_up)
            try:
                result = stack.enter_context(responses.result_of(call, output))
            except APIError:
                duplicates.end(call, attempt)
                raise
            finally:
                # The reader may be slow, and the pool may retire this thread with its files open.
                spare_connections.give_up()
        yield b""
        return (yield from _but_last(responses.as_json(result, response_format, site_url(request))))


def _streamed(
    request: HttpRequest, attempt: duplicates.Attempt, call: ImageCall, output: Output, name: str
) -> Generator[bytes, None, bytes]:
    yield b""
    deadline = time.monotonic() + limits.WAIT.total_seconds()
    with ExitStack() as stack:
        with attempt.aside():
            over = False
            while not over:
                # Keeps proxies and clients from timing out on a silent connection.
                yield responses.KEEP_ALIVE
                left = deadline - time.monotonic()
                seconds = min(left, _KEEP_ALIVE_SECONDS)
                over = room.wait(call.generation_uids, attempt.hung_up, seconds) or seconds == left
            try:
                result = stack.enter_context(responses.result_of(call, output))
            except APIError as refusal:
                return _error_event(request, refusal)
            except Exception as error:
                duplicates.end(call, attempt, answered=False)
                return _error_event(request, errors.explain(error))
            finally:
                spare_connections.give_up()
        return (yield from _but_last(responses.as_events(result, name, output)))


def _error_event(request: HttpRequest, refusal: APIError) -> bytes:
    refusals.record(request, refusal)
    return responses.error_event(refusal)


def _response_format(request: HttpRequest, body: ImageRequest) -> str | None:
    # Open WebUI names no format for these models, since OpenAI gives them no link. Given one, it
    # prefers it, and then refuses an address that is not public. Its only mark is its library.
    by_aiohttp = "aiohttp/" in request.headers.get("User-Agent", "")
    if by_aiohttp and (body.model or "").startswith("gpt-image"):
        return body.response_format or "b64_json"
    return body.response_format


def _but_last(pieces: Iterator[bytes]) -> Generator[bytes, None, bytes]:
    last = b""
    for piece, last in pairwise(pieces):  # noqa: B007
        yield piece
    return last


def _begin(attempt: duplicates.Attempt, body: ImageRequest, pictures: EditInputs) -> ImageCall:
    if not attempt.member.can_spend:
        raise MayNotSpend
    model = translation.image_model(attempt.member, body.model)
    with pictures.as_inputs(attempt.member, model.description) as inputs:
        requests = translation.requests_for(model, body, inputs, from_form=pictures.in_form)
        return duplicates.begin(attempt, requests)

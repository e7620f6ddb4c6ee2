"""An image call from end to end: find or queue its work, wait, and answer."""

from contextlib import nullcontext

from django.db import connection
from django.http import HttpRequest, StreamingHttpResponse

from generations.api.addresses import site_url
from generations.api.openai import answers, resends, translation
from generations.api.openai.pictures import Pictures
from generations.api.openai.schemas import ImageRequest
from generations.api.openai.waiting import room
from generations.lifecycle.creation import MayNotSpend
from generations.models import ImageCall


def serve(
    request: HttpRequest, key: str, body: ImageRequest, pictures: Pictures
) -> StreamingHttpResponse:
    attempt = resends.Attempt.of(request, key, lambda: [body.model_dump(), pictures.digests()])
    # Ahead of the checks: a resend gets its pictures even if the budget has run out since.
    call = resends.rejoin(attempt)
    with room.seat(paid=call is not None):
        call = call or _begin(attempt, body, pictures)
        # The web server lends another thread to everyone else for as long as this one waits.
        with request.META.get("studio.step_aside", nullcontext)():
            room.wait(call.generation_uids, attempt.hung_up)
    try:
        resends.end(call, attempt)
        return answers.images(call, body.response_format, site_url(request))
    finally:
        # The reader may be slow, and the pool may now retire this thread with its files open.
        connection.close()


def _begin(attempt: resends.Attempt, body: ImageRequest, pictures: Pictures) -> ImageCall:
    if not attempt.member.can_spend:
        raise MayNotSpend
    model = translation.image_model(attempt.member, body.model)
    with pictures.as_inputs(attempt.member, model.description) as inputs:
        requests = translation.requests_for(model, body, inputs, from_form=bool(pictures.images))
        return resends.begin(attempt, requests)

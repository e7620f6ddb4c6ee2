"""The buttons on a generation's card."""

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import Field

from generations.access import member_of
from generations.addresses import site_url
from generations.api import operations, permissions, queries, schemas, serializers
from generations.api.base import IdempotencyKey, refusals
from generations.lifecycle import actions, retries
from generations.lifecycle.validation import InvalidRequest

router = Router(tags=["Generations"])


class Resend(schemas.Body):
    resend_key: str = Field(description="The generation's, so that a repeated call pays once.")
    force: bool = Field(True, description="With false, it is sent only if it cannot pay twice.")
    max_usd: schemas.MostDollars = None


# As a default, it makes the body optional.
_AS_IT_WAS = schemas.Retry.model_construct()


@router.post(
    "/generations/{id}/retry",
    response={202: schemas.Generation, **refusals(402, 403, 404, 409, 410, 413, 422)},
)
def retry_generation(
    request: HttpRequest, id: str, body: schemas.Retry = _AS_IT_WAS, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Pay for the same request as a new generation. In a batch, it takes a failure's place.

    For your own work that is unconfirmed or lacks some copies, it sends just those, and answers
    the same generation. Where that could pay twice for one result, it needs `force`.
    """
    made = operations.retry(member_of(request), id, body, key)
    return Status(202, serializers.generation(made, site_url(request)))


@router.post(
    "/generations/{id}/send-again",
    response={200: schemas.Generation, **refusals(402, 403, 404, 409, 413, 422)},
)
def send_again(request: HttpRequest, id: str, body: Resend) -> schemas.Generation:
    """Send `unconfirmed` work again. It may be paid for twice, so ask a person first."""
    member = member_of(request)
    generation = permissions.own_generation(member, id)
    if body.resend_key not in map(str, generation.jobs.values_list("pk", flat=True)):
        raise InvalidRequest({"resend_key": "Give the one that the generation shows."})
    with operations.asking_for_force():
        retries.send_again(
            generation, member, agreed_usd=body.max_usd, shown_job=body.resend_key, force=body.force
        )
    return serializers.generation(queries.generation(member, id), site_url(request))


@router.post(
    "/generations/{id}/check-again", response={200: schemas.Generation, **refusals(403, 404, 409)}
)
def check_again(request: HttpRequest, id: str) -> schemas.Generation:
    """Ask the provider once more about work that timed out, or whose result was lost. Free."""
    generation = permissions.own_generation(member_of(request), id)
    actions.check_again(generation)
    return serializers.generation(generation, site_url(request))

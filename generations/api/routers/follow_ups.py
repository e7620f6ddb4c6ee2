"""The buttons on a generation's card."""

from dataclasses import replace

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import Field

from generations import access
from generations.access import Member, member_of
from generations.api import operations, permissions, queries, schemas, serializers
from generations.api.base import IdempotencyKey, refusals
from generations.forms import spending
from generations.forms.catalogue import Catalogue
from generations.lifecycle import actions, creation, missing
from generations.lifecycle.validation import InvalidRequest
from generations.models import Generation
from generations.web import remix
from generations.web.addresses import site_url

router = Router(tags=["Generations"])


class Repeat(schemas.Body):
    vary: bool = Field(False, description="With a new seed, where the model takes one.")
    project: str | None = Field(None, description="A project's id. Else the original's.")
    max_usd: schemas.MostDollars = None


class Resend(schemas.Body):
    resend_key: str = Field(description="The generation's, so that a repeated call pays once.")
    max_usd: schemas.MostDollars = None


# As a default, it makes the body optional.
_AS_IT_WAS = Repeat.model_construct()


@router.post(
    "/generations/{id}/retry",
    response={202: schemas.Generation, **refusals(402, 403, 404, 409, 410, 413, 422)},
)
def retry_generation(
    request: HttpRequest, id: str, body: Repeat = _AS_IT_WAS, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Pay for the same request as a new generation. In a batch, it takes a failure's place.

    If only some copies were made, it pays for the missing ones, and answers the same generation.
    """
    member = member_of(request)
    once = operations.call_key(key, f"retry {id}", body)
    made = creation.made_with(member, once)
    if made is None:
        source = queries.generation(member, id)
        stored = operations.stored_key(key and f"{key}:{id}")
        own = access.may_change(member, source) and not body.vary
        if missing.asked_before(member, stored) or (own and missing.partly_made(source)):
            _make_missing(member, source, body, stored)
            return Status(202, serializers.generation(source, site_url(request)))
        if source.live or source.status == "unconfirmed":
            raise actions.NotPossible("It may yet give a result, so a retry could pay twice.")
        wanted = remix.request_for("vary" if body.vary else "again", source, None, None)
        wanted = replace(wanted, project=body.project or wanted.project)
        made = creation.create(member, wanted, idempotency_key=once, agreed_usd=body.max_usd)
    return Status(202, serializers.generation(made, site_url(request)))


def _make_missing(member: Member, generation: Generation, body: Repeat, key: str) -> None:
    permissions.check_own(member, [generation])
    _check_token(member, generation)
    if body.project and body.project != (generation.project and generation.project.uid):
        raise InvalidRequest({"project": "Missing copies stay in their generation's project."})
    missing.make(generation, member, Catalogue().get, idempotency_key=key, agreed_usd=body.max_usd)


def _check_token(member: Member, generation: Generation) -> None:
    """A new hold counts against the token that ordered the work, and so no other's limits."""
    token = member.token_limits
    if token and generation.token_id != token.pk:
        permissions.check_unlimited(member, "send again work that it did not order")


@router.post(
    "/generations/{id}/send-again",
    response={200: schemas.Generation, **refusals(402, 403, 404, 409, 413, 422)},
)
def send_again(request: HttpRequest, id: str, body: Resend) -> schemas.Generation:
    """Send `unconfirmed` work again. It may be paid for twice, so ask a person first."""
    member = member_of(request)
    generation = permissions.own_generation(member, id)
    _check_token(member, generation)
    if body.resend_key not in map(str, generation.jobs.values_list("pk", flat=True)):
        raise InvalidRequest({"resend_key": "Give the one that the generation shows."})
    spending.resend(member, generation, body.resend_key, agreed_usd=body.max_usd)
    return serializers.generation(queries.generation(member, id), site_url(request))


@router.post(
    "/generations/{id}/check-again", response={200: schemas.Generation, **refusals(403, 404, 409)}
)
def check_again(request: HttpRequest, id: str) -> schemas.Generation:
    """Ask the provider once more about work that timed out, or whose result was lost. Free."""
    generation = permissions.own_generation(member_of(request), id)
    actions.check_again(generation)
    return serializers.generation(generation, site_url(request))

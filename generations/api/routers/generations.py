from typing import Annotated

from django.http import HttpRequest
from ninja import Query, Router, Status

from generations.access import member_of
from generations.addresses import site_url
from generations.api import errors, limits, operations, permissions, queries, schemas, serializers
from generations.api.base import IdempotencyKey, refusals
from generations.gallery import sharing
from generations.projects import editing
from generations.waiting import stepping_aside

router = Router(tags=["Generations"])

Wait = Annotated[
    float,
    Query(
        ge=0,
        le=limits.LONGEST_WAIT_SECONDS,
        allow_inf_nan=False,
        description="Answer once it has ended, or after this many seconds.",
    ),
]


@router.post(
    "/generations", response={202: schemas.Generation, **refusals(402, 403, 409, 410, 413, 422)}
)
def create_generation(
    request: HttpRequest, body: schemas.NewGeneration, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Check a request, hold its price and queue it. Then get the generation with `wait`."""
    made = operations.create(member_of(request), body, key)
    return Status(202, serializers.generation(made, site_url(request)))


@router.get("/generations", response={200: schemas.Generations, **refusals(422)})
def list_generations(
    request: HttpRequest, query: Query[schemas.GenerationQuery]
) -> schemas.Generations:
    """The team's history as you may see it, newest first."""
    page = queries.page(member_of(request), query)
    items = serializers.generations(page.items, site_url(request))
    return schemas.Generations(items=items, next=page.next)


@router.get("/generations/{id}", response={200: schemas.Generation, **refusals(404, 422)})
def get_generation(request: HttpRequest, id: str, wait: Wait = 0) -> schemas.Generation:
    """It has ended once its status is not `queued`, `running` or `saving`."""
    member = member_of(request)
    generation = queries.generation(member, id)
    if wait and generation.live:
        hung_up = request.META.get("waitress.client_disconnected", lambda: False)
        with stepping_aside(request):
            generation = operations.wait(member, id, wait, hung_up)
    return serializers.generation(generation, site_url(request))


@router.patch(
    "/generations/{id}", response={200: schemas.Generation, **refusals(402, 403, 404, 413, 422)}
)
def change_generation(
    request: HttpRequest, id: str, body: schemas.GenerationChange
) -> schemas.Generation:
    """Change its privacy, or move it to another project, even while it runs. Its cost moves too."""
    if not body.model_fields_set:
        raise errors.invalid({"body": "Give project or private."})
    member = member_of(request)
    generation = permissions.own_generation(member, id)
    # The move comes first, since only it can be refused.
    if "project" in body.model_fields_set:
        editing.move(member, [generation.pk], body.project or "")
    if body.private is not None:
        sharing.set_private(generation, private=body.private)
    return serializers.generation(queries.generation(member, id), site_url(request))


@router.post(
    "/generations/{id}/cancel", response={200: schemas.Generation, **refusals(403, 404, 409)}
)
def cancel_generation(request: HttpRequest, id: str) -> schemas.Generation:
    """Unsent work is cancelled at once and for free. Sent work, if its provider can cancel."""
    return serializers.generation(operations.cancel(member_of(request), id), site_url(request))

"""Studio's own API, under /api/v1."""

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from ninja import File, Query, Status, UploadedFile

from generations import access
from generations.access import member_of
from generations.api import errors, queries, schemas, serializers
from generations.api.base import BaseAPI, IdempotencyKey
from generations.api.errors import APIError
from generations.api.uploading import file_field
from generations.assets import serving, uploads
from generations.lifecycle import actions, creation, projects
from generations.lifecycle.validation import Request
from generations.models import Project
from generations.web.addresses import site_url


class StudioApi(BaseAPI):
    error_schema = schemas.Error
    meanings = BaseAPI.meanings | {
        400: "`malformed_request`: it cannot be read.",
        404: "`not_found`: it does not exist, or is not yours to see.",
        409: "`idempotency_key_reused` with another body, or `cannot_cancel`.",
        410: "`generation_deleted`: the key's generation has been deleted for good.",
        422: "`invalid_request`: `fields` names each fault.",
        429: "`rate_limited`: wait for `Retry-After` seconds.",
    }

    def refuse(self, refusal: APIError) -> JsonResponse:
        problem = schemas.Problem(code=refusal.code, message=refusal.message, fields=refusal.fields)
        body = schemas.Error(error=problem).model_dump(exclude_defaults=True)
        return JsonResponse(body, status=refusal.status, headers=refusal.headers)


api = StudioApi(
    title="Studio API",
    description="Generate on the team's keys, with the same checks, budgets and history as pages.",
    namespace="api",
)


@api.get("/models", response={200: schemas.Models, **api.errors()})
def list_models(request: HttpRequest) -> schemas.Models:
    """The models that can take work now, and that the token may use."""
    rows = queries.models(member_of(request))
    return schemas.Models(items=[serializers.model(row) for row in rows])


@api.post("/uploads", response={201: schemas.Asset, **api.errors(403, 413, 422)})
def upload_file(request: HttpRequest, file: File[UploadedFile]) -> Status[schemas.Asset]:
    """Keep a file, to name in a generation's `inputs`."""
    member = member_of(request)
    if not member.can_spend:
        raise creation.MayNotSpend
    if len(request.FILES.getlist("file")) > 1:
        raise errors.invalid({"file": "Send one file in each request."})
    with file_field("file"):
        asset = uploads.add(member, file)
    return Status(201, serializers.upload(asset, site_url(request)))


@api.post(
    "/generations", response={202: schemas.Generation, **api.errors(402, 403, 409, 410, 413, 422)}
)
def create_generation(
    request: HttpRequest, body: schemas.NewGeneration, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Check a request, hold its price and queue it. Poll the generation until it ends."""
    wanted = Request(
        body.model,
        body.prompt or "",
        body.options or {},
        body.inputs or {},
        body.private,
        project=body.project or "",
    )
    # The prefix keeps a script's keys apart from those that pages make.
    made = creation.create(member_of(request), wanted, idempotency_key=key and f"api:{key}")
    return Status(202, serializers.generation(made, site_url(request)))


@api.get("/generations", response={200: schemas.Generations, **api.errors(422)})
def list_generations(
    request: HttpRequest, query: Query[schemas.GenerationQuery]
) -> schemas.Generations:
    """The team's history as you may see it, newest first."""
    page = queries.page(member_of(request), query)
    items = serializers.generations(page.items, site_url(request))
    return schemas.Generations(items=items, next=page.next)


@api.get("/generations/{id}", response={200: schemas.Generation, **api.errors(404)})
def get_generation(request: HttpRequest, id: str) -> schemas.Generation:
    """It has ended once its status is not `queued`, `running` or `saving`."""
    return serializers.generation(queries.generation(member_of(request), id), site_url(request))


@api.patch(
    "/generations/{id}", response={200: schemas.Generation, **api.errors(402, 403, 404, 413, 422)}
)
def move_generation(
    request: HttpRequest, id: str, body: schemas.GenerationChange
) -> schemas.Generation:
    """Move it to another project, even while it runs. Its cost moves with it."""
    member = member_of(request)
    generation = queries.generation(member, id)
    if not access.may_change(member, generation):
        raise APIError(403, "forbidden", "Only its author or an admin can move a generation.")
    projects.move(member, [generation.pk], body.project or "")
    return serializers.generation(queries.generation(member, id), site_url(request))


@api.post(
    "/generations/{id}/cancel", response={200: schemas.Generation, **api.errors(403, 404, 409)}
)
def cancel_generation(request: HttpRequest, id: str) -> schemas.Generation:
    """Unsent work is cancelled at once and for free. Sent work, if its provider can cancel."""
    member = member_of(request)
    generation = queries.generation(member, id)
    if not access.may_withdraw(member, generation):
        raise APIError(403, "forbidden", "Only its author or an admin can cancel a generation.")
    actions.cancel(generation)
    return serializers.generation(generation, site_url(request))


@api.post("/projects", response={201: schemas.Project, **api.errors(403, 413, 422)})
def create_project(request: HttpRequest, body: schemas.NewProject) -> Status[schemas.Project]:
    """A client or a campaign to count work against."""
    member = member_of(request)
    if not member.can_spend:
        raise creation.MayNotSpend
    project = projects.create(member, body.name, body.budget_usd)
    return Status(201, serializers.projects([project])[0])


@api.get("/projects", response={200: schemas.Projects, **api.errors()})
def list_projects(request: HttpRequest) -> schemas.Projects:
    """All of the team's projects, by name."""
    return schemas.Projects(items=serializers.projects(list(Project.objects.all())))


@api.get("/projects/{id}", response={200: schemas.Project, **api.errors(404)})
def get_project(request: HttpRequest, id: str) -> schemas.Project:
    """What it has spent and holds, since it began."""
    return serializers.projects([queries.project(id)])[0]


_BYTES = {"content": {"*/*": {"schema": {"type": "string", "format": "binary"}}}}


@api.api_operation(["HEAD"], "/files/{id}", include_in_schema=False)
@api.get(
    "/files/{id}",
    response={200: None, 206: None, 304: None, 416: None, **api.errors(404)},
    openapi_extra={"responses": {200: _BYTES, 206: _BYTES}},
)
def download_file(request: HttpRequest, id: str) -> HttpResponseBase:
    """An asset's `url`. It also answers `HEAD`, `Range` and `If-None-Match`."""
    return serving.original(request, queries.asset(member_of(request), id).blob)


@api.get("/me", response={200: schemas.Me, **api.errors()})
def get_spending(request: HttpRequest) -> schemas.Me:
    """Your spending and budget for this month."""
    return serializers.me(member_of(request))


@api.get("/token", response={200: schemas.Token, **api.errors()})
def get_token(request: HttpRequest) -> schemas.Token:
    """This token's limits, and its spending for this month."""
    limits = member_of(request).token_limits
    assert limits
    return serializers.token(limits)

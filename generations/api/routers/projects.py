from datetime import date

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Query, Router, Status
from pydantic import BaseModel, Field

from generations.access import member_of
from generations.api import permissions, queries, schemas, selection, serializers
from generations.api.base import BYTES, refusals
from generations.lifecycle.targets import generation_ids
from generations.models import Project
from generations.projects import editing
from generations.projects.statement import Statement
from generations.waiting import stepping_aside

router = Router(tags=["Projects"])


class ProjectChange(schemas.Body):
    name: str | None = Field(None, min_length=1, max_length=100)
    budget_usd: schemas.Dollars | None = Field(None, description="Null means no limit.")
    archived: bool | None = None


class Move(selection.Selection):
    project: str | None = Field(description="The id of the project to move them to. Null for none.")


class StatementQuery(BaseModel):
    month: str = Field(
        "", pattern=r"^2[0-9]{3}-(0[1-9]|1[0-2])$", description="Such as 2026-03. Else all time."
    )
    sandbox: bool | None = Field(
        None, description="Pretend spending instead. That is the default when there is no other."
    )


@router.post("/projects", response={201: schemas.Project, **refusals(403, 413, 422)})
def create_project(request: HttpRequest, body: schemas.NewProject) -> Status[schemas.Project]:
    """A client or a campaign to count work against."""
    project = editing.create(permissions.spender(request), body.name, body.budget_usd)
    return Status(201, serializers.projects([project])[0])


@router.get("/projects", response={200: schemas.Projects, **refusals()})
def list_projects(request: HttpRequest) -> schemas.Projects:
    """All of the team's projects, by name."""
    return schemas.Projects(items=serializers.projects(list(Project.objects.all())))


@router.get("/projects/{id}", response={200: schemas.Project, **refusals(404)})
def get_project(request: HttpRequest, id: str) -> schemas.Project:
    """What it has spent and holds, since it began."""
    return serializers.projects([queries.project(id)])[0]


@router.patch("/projects/{id}", response={200: schemas.Project, **refusals(403, 404, 413, 422)})
def change_project(request: HttpRequest, id: str, body: ProjectChange) -> schemas.Project:
    """Its owner or an admin may. A field that is left out stays as it is."""
    project = permissions.managed(member_of(request), queries.project(id))
    given = body.model_fields_set
    if body.name is not None or "budget_usd" in given:
        budget = body.budget_usd if "budget_usd" in given else project.budget
        editing.change(project, body.name or project.name, budget)
    if body.archived is not None:
        editing.set_archived(project, archived=body.archived)
    return serializers.projects([project])[0]


@router.post("/move", response={200: selection.Count, **refusals(402, 403, 404, 413, 422)})
def move_generations(request: HttpRequest, body: Move) -> selection.Count:
    """Move all of these with their costs, or none. An output takes its generation along."""
    member = member_of(request)
    ids = generation_ids(selection.own(member, body.ids))
    return selection.Count(count=editing.move(member, ids, body.project or ""))


@router.get(
    "/projects/{id}/statement",
    response={200: None, **refusals(404, 422)},
    openapi_extra={"responses": {200: BYTES}},
)
def get_statement(
    request: HttpRequest, id: str, asked: Query[StatementQuery]
) -> StreamingHttpResponse:
    """As CSV: a line for each generation, with its member, model, day and cost."""
    project = queries.project(id)
    month = date.fromisoformat(f"{asked.month}-01") if asked.month else None
    with stepping_aside(request):
        return Statement(project, sandbox=asked.sandbox, month=month).as_download()

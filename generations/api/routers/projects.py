from django.http import HttpRequest
from ninja import Router, Status

from generations.api import permissions, queries, schemas, serializers
from generations.api.base import refusals
from generations.lifecycle import projects
from generations.models import Project

router = Router(tags=["Projects"])


@router.post("/projects", response={201: schemas.Project, **refusals(403, 413, 422)})
def create_project(request: HttpRequest, body: schemas.NewProject) -> Status[schemas.Project]:
    """A client or a campaign to count work against."""
    project = projects.create(permissions.spender(request), body.name, body.budget_usd)
    return Status(201, serializers.projects([project])[0])


@router.get("/projects", response={200: schemas.Projects, **refusals()})
def list_projects(request: HttpRequest) -> schemas.Projects:
    """All of the team's projects, by name."""
    return schemas.Projects(items=serializers.projects(list(Project.objects.all())))


@router.get("/projects/{id}", response={200: schemas.Project, **refusals(404)})
def get_project(request: HttpRequest, id: str) -> schemas.Project:
    """What it has spent and holds, since it began."""
    return serializers.projects([queries.project(id)])[0]

"""Choosing a project, and what one has spent, for any page to include."""

from django import template
from django.db.models import Q

from generations.models import Policy, Project
from generations.reports.project_spending import Overview, overview

register = template.Library()


@register.inclusion_tag("forms/project.html")
def project_chip(chosen: str, error: object = "") -> dict[str, object]:
    """The field `project`. A team that has no projects, and needs none, sees nothing."""
    offered = list(Project.objects.filter(Q(archived=False) | Q(uid=chosen or "")))
    required = Policy.objects.filter(project_required=True).exists()
    return {"projects": offered, "chosen": chosen, "required": required, "error": error}


@register.simple_tag
def open_projects() -> list[tuple[str, str]]:
    """The uid and name of each."""
    return list(Project.objects.filter(archived=False).values_list("uid", "name"))


@register.simple_tag
def project_spending(project: Project) -> Overview:
    return overview(project)


@register.simple_tag
def any_open_project() -> bool:
    return Project.objects.filter(archived=False).exists()

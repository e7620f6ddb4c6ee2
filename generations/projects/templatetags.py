"""Choosing a project, and what one has spent, for any page to include."""

from typing import cast

from django import template
from django.db.models import Q

from generations import access
from generations.forms import projects
from generations.lifecycle import limits
from generations.models import Generation, Policy, Project
from generations.projects.project_spending import Overview, overview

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


@register.simple_tag(takes_context=True)
def billed_project(context: template.RequestContext, source: Generation) -> Project | None:
    """For work made from `source` in one click: its project, else the one the member works in."""
    if source.project:
        return source.project
    # A page has many such buttons.
    known = vars(context.request)
    if "working_project" not in known:
        member = access.member_of(context.request)
        known["working_project"] = limits.project_named(projects.remembered(member))
    return cast(Project | None, known["working_project"])


@register.simple_tag
def project_spending(project: Project) -> Overview:
    return overview(project)


@register.simple_tag
def any_open_project() -> bool:
    return Project.objects.filter(archived=False).exists()

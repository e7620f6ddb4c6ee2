"""The totals of a project's page, which it asks for again when its work changes."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from generations.models import Project
from generations.web import grid


@grid.page
def totals(request: HttpRequest, uid: str) -> HttpResponse:
    context = {"project": get_object_or_404(Project, uid=uid)}
    return render(request, "projects/spending.html", context)

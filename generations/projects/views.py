from collections.abc import Callable
from decimal import Decimal

from django.contrib import messages
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from generations import access
from generations.lifecycle.validation import InvalidRequest
from generations.models import Asset, Project
from generations.money import budgets, totals
from generations.projects import editing, project_spending
from generations.projects.forms import ProjectForm, StatementForm
from generations.projects.statement import Statement
from generations.search import query
from generations.waiting import stepping_aside
from generations.web import grid
from generations.web.replies import Refused, action, done, refusing
from generations.web.resubmissions import once
from generations.web.selection import chosen, counted, switch

_MOST_PRINTED_LINES = 2000


@grid.page
def project_list(request: HttpRequest) -> HttpResponse:
    archived = "archived" in request.GET
    work = access.generations(access.member_of(request)).filter(project=OuterRef("pk"))
    newest = work.exclude(cover=None).order_by("-pk").values("cover")[:1]
    listed = Project.objects.filter(archived=archived).annotate(cover=Subquery(newest))
    rows = list(listed.select_related("owner"))
    covers = Asset.objects.select_related("blob").in_bulk([row.cover for row in rows if row.cover])
    real, pretend = budgets.of_projects(rows), budgets.of_projects(rows, sandbox=True)
    cards = []
    for row in rows:
        sandbox = project_spending.only_in_sandbox(real[row], pretend[row])
        cards.append((row, covers.get(row.cover), (pretend if sandbox else real)[row], sandbox))
    return render(request, "projects/list.html", {"cards": cards, "archived": archived})


@grid.page
def move_choices(request: HttpRequest) -> HttpResponse:
    context = {"here": request.GET.get("from", ""), "up": True}
    return render(request, "web/move_choices.html", context)


@grid.page
def detail(request: HttpRequest, uid: str) -> HttpResponse:
    project = get_object_or_404(Project, uid=uid)
    context = {
        "project": project,
        "manages": access.may_manage(access.member_of(request), project),
    }
    filters = query.Filters(project=project.pk, q=request.GET.get("q", ""), presentable=True)
    return grid.respond(request, "projects/project.html", filters, context)


@require_http_methods(["GET", "HEAD", "POST"])
@once
@refusing
def create(request: HttpRequest) -> HttpResponse:
    member = access.member_of(request)
    if not member.can_spend:
        raise Refused("Your account can browse projects but not start one. Ask an admin.", 403)
    return _form(request, None, lambda name, budget: editing.create(member, name, budget))


@require_http_methods(["GET", "HEAD", "POST"])
@once
@refusing
def edit(request: HttpRequest, uid: str) -> HttpResponse:
    project = _managed(request, uid)

    def save(name: str, budget: Decimal | None) -> Project:
        editing.change(project, name, budget)
        return project

    return _form(request, project, save)


@action
def archive(request: HttpRequest, uid: str) -> HttpResponse:
    project = _managed(request, uid)
    editing.set_archived(project, archived=switch(request))
    messages.success(request, f"{'Archived' if project.archived else 'Reopened'} {project}.")
    return redirect(project)


@action
def move(request: HttpRequest) -> HttpResponseBase:
    member = access.member_of(request)
    generations = chosen(request, access.generations(member))
    own = [each.pk for each in generations if access.may_change(member, each)]
    if not own:
        raise Refused("Only its author or an admin can move work.", 403)
    if "project" not in request.POST:
        raise Refused("Say which project to move it to.", 400)
    uid = request.POST["project"]
    try:
        count = editing.move(member, own, uid)
    except InvalidRequest as error:
        raise Refused(f"Nothing was moved. {error.fields['project']}", 409) from None
    except budgets.BudgetExceeded as error:
        raise Refused(f"Nothing was moved. {error}", 409) from None
    where = f"to {Project.objects.get(uid=uid)}" if uid else "to no project"
    message = f"Moved {counted(count)} {where}, with the cost." if count else "It is there already."
    if others := len(generations) - len(own):
        message += f" Left {others} by colleagues, which only they or an admin can move."
    return done(request, message)


@grid.page
def statement_page(request: HttpRequest, uid: str) -> HttpResponse:
    statement = _statement(request, uid)
    rows = statement.project.totals.filter(sandbox=statement.sandbox)
    printable = len(statement.lines) <= _MOST_PRINTED_LINES
    context = {
        "statement": statement,
        "project": statement.project,
        "lines": list(statement.with_prompts()) if printable else None,
        "months": rows.values_list("month", flat=True).distinct().order_by("-month"),
        "today": totals.today(),
    }
    return render(request, "projects/statement.html", context)


@grid.page
def statement_csv(request: HttpRequest, uid: str) -> HttpResponseBase:
    return _statement(request, uid).as_download()


def _statement(request: HttpRequest, uid: str) -> Statement:
    project, form = get_object_or_404(Project, uid=uid), StatementForm(request.GET)
    if not form.is_valid():
        raise Refused("Give the month as its year and number, such as 2026-03.", 400)
    with stepping_aside(request):
        return Statement(project, **form.cleaned_data)


def _managed(request: HttpRequest, uid: str) -> Project:
    project = get_object_or_404(Project, uid=uid)
    if not access.may_manage(access.member_of(request), project):
        raise Refused("Only the project's owner or an admin can change it.", 403)
    return project


def _form(
    request: HttpRequest, project: Project | None, save: Callable[[str, Decimal | None], Project]
) -> HttpResponse:
    initial = {"name": project.name, "budget": project.budget} if project else {}
    form = ProjectForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            return redirect(save(form.cleaned_data["name"], form.cleaned_data["budget"]))
        except InvalidRequest as error:
            form.add_error("name", error.fields["name"])
    context = {"form": form, "project": project}
    return render(request, "projects/form.html", context, status=422 if form.errors else 200)

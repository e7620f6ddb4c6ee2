from dataclasses import replace

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from generations import access
from generations.access import Member
from generations.batches import query, starting
from generations.batches.form import BatchForm
from generations.batches.previews import PricedPlan
from generations.batches.sources import PromptSource
from generations.forms import drafts, fitting, projects, spending
from generations.forms.generation import GenerationForm
from generations.forms.references import Attached
from generations.lifecycle import limits
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import InvalidRequest
from generations.models import BatchPreview
from generations.web import replies
from providers.database import bulk
from providers.database.text import made_storable

_RECENT = 6
_ROWS_PER_PAGE = 100


@require_http_methods(["GET", "HEAD", "POST"])
def new(request: HttpRequest) -> HttpResponse:
    member, catalogue = access.member_of(request), Catalogue()
    if not (member.can_spend and catalogue.entries):
        return _unusable(request)
    if request.method != "POST":
        form = _opened(request, member, catalogue)
        form.fresh = True
        return _page(request, form)
    form = BatchForm.posted(member, catalogue, request.POST)
    projects.remember(member, form.settings.draft.project)
    form.settings.references.add_uploads(request.FILES)
    if upload := request.FILES.get("file"):
        form.add_file(upload)
    if "update" in request.POST:
        form.read_columns()
        return _page(request, form)
    if made := form.preview():
        return redirect(f"{made.get_absolute_url()}#preview")
    return _page(request, form, status=422)


@require_POST
@replies.for_spenders
def change_model(request: HttpRequest) -> HttpResponse:
    settings = GenerationForm.posted(access.member_of(request), Catalogue(), request.POST)
    return render(request, "batches/changed.html", {"settings": settings})


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@bulk.collector_paused()
def preview(request: HttpRequest, uid: str) -> HttpResponse:
    member, catalogue = access.member_of(request), Catalogue()
    found = BatchPreview.objects.filter(author=member, uid=uid).select_related("author").first()
    if found is None:
        return render(request, "batches/gone.html", status=404)
    if not (member.can_spend and catalogue.entries):
        return _unusable(request)
    appraisal, refusal = PricedPlan(found, catalogue), ""
    if request.method == "POST":
        try:
            return _start(request, appraisal)
        except InvalidRequest as error:
            refusal = fitting.explain(error, None)
        except spending.REFUSALS as error:
            refusal = str(error)
        # A price may have risen since the appraisal above.
        appraisal = PricedPlan(found, Catalogue())
    show = request.GET.get("show", "")
    rows = {"errors": appraisal.faulty, "notes": appraisal.noted}.get(show) or appraisal.rows
    context = {
        "appraisal": appraisal,
        "purses": appraisal.total.purses(member, limits.project_named(appraisal.plan.project)),
        "refusal": refusal,
        "show": "" if rows is appraisal.rows else show,
        "page": Paginator(rows, _ROWS_PER_PAGE).get_page(request.GET.get("page")),
    }
    return _page(request, BatchForm.of(found, catalogue), context, 409 if refusal else 200)


def _start(request: HttpRequest, appraisal: PricedPlan) -> HttpResponse:
    shown = {name: request.POST.get(name, "") for name in ("first", "stamp", "agreed")}
    try:
        return redirect(starting.start(appraisal, **shown, skip="skip" in request.POST))
    except starting.Interrupted as error:
        messages.error(request, f"Only a part of the batch was started. {error}")
        return redirect(error.batch)


def _opened(request: HttpRequest, member: Member, catalogue: Catalogue) -> BatchForm:
    """With the composer's model and settings, but not its files, which would go to every row."""
    draft = replace(drafts.recall(member), attached=Attached(), parent="")
    draft.private = draft.private or "private" in request.GET
    draft.project = made_storable(request.GET.get("project", draft.project))
    draft.prompt = request.GET.get("prompt") or draft.prompt
    settings = GenerationForm(member, catalogue, draft, request.GET.get("model", ""))
    return BatchForm(settings, PromptSource())


def _unusable(request: HttpRequest) -> HttpResponse:
    refused = 409 if access.member_of(request).can_spend else 403
    return _page(request, None, status=refused if request.method == "POST" else 200)


def _page(
    request: HttpRequest,
    form: BatchForm | None,
    shown: dict[str, object] | None = None,
    status: int = 200,
) -> HttpResponse:
    member = access.member_of(request)
    context = shown or {
        "recent": query.counts_by_batch(member, list(query.batches(member)[:_RECENT]))
    }
    return render(request, "batches/new.html", {"form": form, **context}, status=status)

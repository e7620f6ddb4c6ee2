from dataclasses import dataclass

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from generations import access
from generations.access import Member
from generations.comparisons import model_stats, query, winners
from generations.lifecycle.actions import NotPossible
from generations.lifecycle.catalogue import Catalogue
from generations.web import replies


@require_safe
def comparisons(request: HttpRequest) -> HttpResponse:
    member = access.member_of(request)
    page = Paginator(query.comparisons(member), query.PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "recent": query.summaries(member, page)}
    return render(request, "comparisons/list.html", context)


@never_cache
@require_safe
def comparison(request: HttpRequest, uid: str) -> HttpResponse:
    return _show(request, uid)


@require_POST
def pick(request: HttpRequest, uid: str) -> HttpResponse:
    member = access.member_of(request)
    summary = _summary(member, uid)
    if not query.may_pick(member, summary):
        return replies.refusal("Only its author or an admin can pick the winner.", 403)
    by_uid = {each.generation.uid: each for each in summary.contenders}
    winner = request.POST.get("winner", "")
    if winner and winner not in by_uid:
        raise Http404
    try:
        winners.pick(summary.comparison, by_uid.get(winner))
    except NotPossible as error:
        return replies.refusal(str(error), 409)
    return _show(request, uid) if replies.by_htmx(request) else redirect(summary.comparison)


@dataclass(frozen=True)
class Heading:
    key: str
    label: str
    # As `aria-sort` has it, or empty; and the `sort` that a click asks for.
    state: str
    sort: str


@require_safe
def models(request: HttpRequest) -> HttpResponse:
    member, catalogue = access.member_of(request), Catalogue()
    sort = request.GET.get("sort", "")
    key, descending = sort.removeprefix("-"), sort.startswith("-")
    key = key if key in model_stats.ORDERS else "name"
    headings = []
    for name, order in model_stats.ORDERS.items():
        state = ("descending" if descending else "ascending") if name == key else ""
        down = not descending if name == key else order.highest_first
        headings.append(Heading(name, order.label, state, f"{'-' * down}{name}"))
    found = model_stats.of(member, catalogue)
    found = model_stats.in_order(found, model_stats.ORDERS[key], descending=descending)
    groups = [
        (name, [record for record in found if record.entry in entries])
        for name, entries in catalogue.groups
    ]
    context = {"headings": headings, "groups": groups, "recent": model_stats.RECENT}
    return render(request, "comparisons/models.html", context)


def _summary(member: Member, uid: str) -> query.Summary:
    found = query.summaries(member, query.comparisons(member).filter(uid=uid))
    if not found:
        raise Http404
    return found[0]


def _show(request: HttpRequest, uid: str) -> HttpResponse:
    """The page; or, for a page that is open, what stands around its cards."""
    member = access.member_of(request)
    summary = _summary(member, uid)
    columns = query.columns(member, summary)
    context = {
        "summary": summary,
        "columns": columns,
        "may_pick": query.may_pick(member, summary),
        "ratio": min((column.card.ratio for column in columns), key=float),
    }
    name = "verdicts" if replies.by_htmx(request) else "comparison"
    return render(request, f"comparisons/{name}.html", context)

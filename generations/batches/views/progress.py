from datetime import datetime

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from generations import access
from generations.access import Member
from generations.batches import cancelling, query, retries
from generations.batches.download import zip_of_batch
from generations.forms import fitting, spending
from generations.lifecycle import creation
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import InvalidRequest
from generations.models import Batch, BatchPreview, Project
from generations.web import cards, changes, live, replies

_BATCHES_PER_PAGE = 12
_RESULTS_PER_PAGE = 24


@require_safe
def batches(request: HttpRequest) -> HttpResponse:
    member = access.member_of(request)
    page = Paginator(query.batches(member), _BATCHES_PER_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "recent": query.counts_by_batch(member, list(page))}
    return render(request, "batches/list.html", context)


@never_cache
@require_safe
def batch(request: HttpRequest, uid: str) -> HttpResponse:
    member, catalogue = access.member_of(request), Catalogue()
    found = _batch(member, uid)
    context = _progress(request, query.counts_of(member, found), catalogue)
    results = query.results(member, found, _group(request))
    page = Paginator(results, _RESULTS_PER_PAGE).get_page(request.GET.get("page"))
    context |= {"page": page, "cards": cards.of(member, page, catalogue)}
    return render(request, "batches/batch.html", context)


@never_cache
@require_safe
def progress(request: HttpRequest, uid: str) -> HttpResponse:
    member = access.member_of(request)
    tally = query.counts_of(member, _batch(member, uid))
    if tally.stamp == request.GET.get("stamp"):
        return live.unchanged()
    return render(request, "batches/progress.html", _progress(request, tally, Catalogue()))


def _progress_state(member: Member, uid: str) -> changes.State | None:
    found = query.batches(member).filter(uid=uid).first()
    tally = query.counts_of(member, found) if found else None
    return changes.State((tally.stamp, ""), ripe=not tally.live) if tally else None


changes.PARTS["batch"] = changes.Part(_progress_state, every=2)


@require_POST
def cancel(request: HttpRequest, uid: str) -> HttpResponse:
    member = access.member_of(request)
    found = _batch(member, uid)
    if not query.may_change(member, found):
        return replies.refusal("Only its author or an admin can cancel a batch.", 403)
    stopped, unstoppable = cancelling.cancel_rest(found)
    asked = cancelling.stopping(found).count()
    outcomes = (
        (stopped, "Cancelled {:,}."),
        (asked, "Asked the provider to stop {:,}, which may still finish and be charged."),
        (unstoppable, "{:,} already at the provider cannot be stopped, and will be charged."),
    )
    said = " ".join(words.format(count) for count, words in outcomes if count)
    messages.info(request, said or "Nothing was left to cancel.")
    return redirect(found)


@require_POST
def retry(request: HttpRequest, uid: str) -> HttpResponse:
    member = access.member_of(request)
    found = _batch(member, uid)
    if not query.may_change(member, found):
        return replies.refusal("Only its author or an admin can retry a batch.", 403)
    if not member.can_spend:
        return replies.refusal(str(creation.MayNotSpend()), 403)
    until = _moment(request.POST.get("until", ""))
    offer = retries.offer(found, Catalogue(), until) if until else None
    try:
        count = retries.retry(found, offer, agreed=request.POST.get("agreed", "")) if offer else 0
    except InvalidRequest as error:
        messages.error(request, fitting.explain(error, None))
    except spending.REFUSALS as error:
        messages.error(request, str(error))
    else:
        messages.info(request, f"Retrying {count:,}." if count else "Those are already retried.")
    return redirect(found)


@require_safe
def download(request: HttpRequest, uid: str) -> HttpResponseBase:
    return zip_of_batch(request, _batch(access.member_of(request), uid))


def _batch(member: Member, uid: str) -> Batch:
    return get_object_or_404(query.batches(member), uid=uid)


def _group(request: HttpRequest) -> str:
    show = request.GET.get("show", "")
    return show if show in query.GROUPS else ""


def _progress(
    request: HttpRequest, tally: query.StatusCounts, catalogue: Catalogue
) -> dict[str, object]:
    member, found = access.member_of(request), tally.batch
    may_retry = tally.may_change and found.author.can_spend and tally.counts["failed"]
    offer = retries.offer(found, catalogue) if may_retry else None
    billed = Project.objects.filter(generations__in=offer.ids).distinct() if offer else ()
    return {
        "tally": tally,
        "show": _group(request),
        "offer": offer,
        "billed": billed,
        "has_preview": BatchPreview.objects.filter(uid=found.uid, author=member).exists(),
    }


def _moment(text: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment if timezone.is_aware(moment) and 1 < moment.year < 9999 else None

"""What a client with a review link sees and does. It all works without script."""

from urllib.parse import quote, unquote

from django.conf import settings
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from generations.assets import serving
from generations.models import Asset, Blob, ReviewLink
from generations.review import comments, items, links
from generations.review.door import behind_link, from_own_page
from generations.review.rules import Invalid
from generations.search import paging, query
from generations.waiting import stepping_aside
from generations.web import viewer

_REVALIDATE = "private, no-cache"
_NAME_COOKIE = "reviewer"
_NAME_KEPT_SECONDS = 180 * 24 * 3600
_NOT_SENT = (
    "Your answer was not sent. Check it and send it again. "
    "If this keeps happening, allow cookies for this site, or tell whoever sent you the link."
)


@behind_link("page")
@require_safe
def board(request: HttpRequest, link: ReviewLink) -> HttpResponseBase:
    rows, counts = items.rows(link), items.counts(link)
    if (group := request.GET.get("show", "")) in items.GROUPS:
        rows = rows.filter(items.in_group(group))
    try:
        before = query.position(request.GET.get("cursor"))
    except query.BadCursor:
        raise Http404 from None
    found = paging.page(rows, query.PAGE_SIZE, before)
    context = {
        **_frame(link),
        "items": [items.item(link, output) for output in found.rows],
        "next": found.before and query.cursor_after(found.before),
        "groups": [(name, label, counts[name]) for name, label in items.GROUPS.items()],
        "group": group if group in items.GROUPS else "",
        "total": sum(counts.values()),
        "undecided": counts[items.UNDECIDED],
        "decided": sum(counts.values()) - counts[items.UNDECIDED],
        "expires_at": link.expires_at,
    }
    return render(request, "review/client/board.html", context)


@behind_link("page")
@require_http_methods(["GET", "HEAD", "POST"])
def item(request: HttpRequest, link: ReviewLink, uid: str) -> HttpResponseBase:
    output, error = get_object_or_404(items.rows(link), uid=uid), None
    name = request.POST.get("name", unquote(request.COOKIES.get(_NAME_COOKIE, "")))
    text = request.POST.get("text", "")
    status = 200
    if request.method == "POST" and not from_own_page(request):
        error, status = Invalid("", _NOT_SENT), 403
    elif request.method == "POST":
        try:
            return _send(request, link, output, name, text)
        except Invalid as invalid:
            error, status = invalid, 422
    shown = links.shown_by(link).order_by("-pk")
    newer = shown.filter(pk__gt=output.pk)
    context = {
        **_frame(link),
        "item": items.item(link, output),
        "stage": viewer.stage(output.blob),
        "thread": [items.remark(comment) for comment in links.thread(link, output)],
        "number": newer.count() + 1,
        "total": shown.count(),
        "previous": _address(link, newer.last()),
        "following": _address(link, shown.filter(pk__lt=output.pk).first()),
        "name": name,
        "text": text,
        "error": error,
        "sent": "sent" in request.GET and not error,
        "longest_name": comments.LONGEST_NAME,
    }
    return render(request, "review/client/item.html", context, status=status)


@behind_link("file")
@require_safe
def file(request: HttpRequest, link: ReviewLink, uid: str) -> HttpResponseBase:
    blob = _blob(link, uid)
    if blob.kind == "text":
        return serving.original(request, blob, cache=_REVALIDATE)
    with stepping_aside(request):
        return serving.plain(request, blob, cache=_REVALIDATE)


@behind_link("file")
@require_safe
def thumbnail(request: HttpRequest, link: ReviewLink, uid: str) -> HttpResponseBase:
    return serving.plain(request, _blob(link, uid), cache=_REVALIDATE, small=True)


def _send(
    request: HttpRequest, link: ReviewLink, output: Asset, name: str, text: str
) -> HttpResponseBase:
    comment = comments.add_from_client(link, output, name, text, request.POST.get("status", ""))
    response = redirect(f"{_address(link, output)}?sent#sent")
    response.set_cookie(
        _NAME_COOKIE,
        quote(comment.client_name),
        max_age=_NAME_KEPT_SECONDS,
        path=link.get_absolute_url(),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def _frame(link: ReviewLink) -> dict[str, str]:
    return {"board_name": link.board.name, "board_url": link.get_absolute_url()}


def _address(link: ReviewLink, output: Asset | None) -> str:
    return reverse("client_item", args=[link.token, output.uid]) if output else ""


def _blob(link: ReviewLink, uid: str) -> Blob:
    return get_object_or_404(links.shown_by(link).select_related("blob"), uid=uid).blob

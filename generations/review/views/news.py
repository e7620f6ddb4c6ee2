"""What others have said about a member's work, newest first."""

import re

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from generations import access
from generations.models import ReviewStatus
from generations.review import consent, news
from generations.review.views.actions import chosen
from generations.search import paging, query
from generations.web.grid import cursor_of, page
from generations.web.replies import Refused, action, by_htmx, done


@page
def feed(request: HttpRequest) -> HttpResponse:
    member = access.member_of(request)
    only_new = request.GET.get("show") == "new"
    rows = news.unread(member) if only_new else news.received(member)
    rows = rows.select_related("author", "link", "output__blob", "output__generation")
    found = paging.page(rows, query.PAGE_SIZE, query.position(cursor_of(request)))
    new = news.unread_among(member, found.rows)
    context = {
        "comments": [(comment, comment.pk in new) for comment in found.rows],
        "questions": consent.questions(member),
        "next": found.before and query.cursor_after(found.before),
        "only_new": only_new,
        "unread": news.unread(member).exists(),
        "statuses": ReviewStatus.choices,
    }
    return render(request, "review/news.html", context)


@action
def mark_read(request: HttpRequest) -> HttpResponseBase:
    """All up to the newest that was shown, or just those on the output `id`."""
    member, up_to = access.member_of(request), request.POST.get("up_to", "")
    if not re.fullmatch("[0-9]{1,18}", up_to):
        raise Refused("Reload the page and try again.", 400)
    output = chosen(request)[0] if "id" in request.POST else None
    news.mark_read(member, up_to=int(up_to), output=output)
    return (
        JsonResponse({"unread": news.unread_count(member)}) if by_htmx(request) else done(request)
    )

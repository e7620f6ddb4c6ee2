"""The grid: of the whole history, of a board, and of the trash."""

from functools import partial

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from generations import access
from generations.gallery import sharing, trash
from generations.gallery.forms import FilterForm
from generations.gallery.views.boards import delete_question
from generations.models import Board, PublicLink
from generations.search import query
from generations.web.grid import page, respond


@page
def gallery(request: HttpRequest) -> HttpResponse:
    form = FilterForm(request.GET)
    filters = form.filters() if form.is_valid() else None
    return respond(request, "gallery/gallery.html", filters, {"form": form})


@page
def filter_panel(request: HttpRequest) -> HttpResponse:
    return render(request, "gallery/filter_panel.html", {"form": FilterForm(QueryDict())})


@page
def board(request: HttpRequest, uid: str) -> HttpResponse:
    member, board = access.member_of(request), get_object_or_404(Board, uid=uid)
    link = PublicLink.objects.filter(board=board).first()
    context = {
        "board": board,
        "link": link,
        "manages": access.may_manage(member, board),
        "may_revoke": access.may_close_link(member, board),
        # Left for the template to call, so that a further page of tiles does not count them.
        "withheld": sharing.hidden_from_public(member, board).count,
        "may_include": sharing.publishable(member, board).exists,
        "delete_question": partial(delete_question, board),
    }
    filters = query.Filters(board=uid, q=request.GET.get("q", ""))
    return respond(request, "gallery/board.html", filters, context)


@page
def trashed(request: HttpRequest) -> HttpResponse:
    kept = access.with_trash(access.member_of(request)).filter(trash.unsettled())
    context = {"in_trash": True, "unsettled": kept.count, "drawn_at": timezone.now()}
    return respond(request, "gallery/trash.html", query.Filters(trash=True), context)

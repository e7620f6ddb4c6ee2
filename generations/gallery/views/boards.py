from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from generations import access
from generations.access import Member
from generations.gallery import organising, sharing, taking_off
from generations.gallery.forms import BoardForm
from generations.models import Board, PublicLink
from generations.review import consequences
from generations.web.grid import page
from generations.web.replies import Refused, action, ask_first, done
from generations.web.resubmissions import once
from generations.web.selection import counted, switch, targets
from providers.database import writing


@page
def boards(request: HttpRequest) -> HttpResponse:
    context = {"boards": organising.boards(access.member_of(request))}
    return render(request, "gallery/boards.html", context)


@page
def choices(request: HttpRequest) -> HttpResponse:
    context = {"boards": Board.objects.select_related("public_link")}
    return render(request, "gallery/board_choices.html", context)


@once
@action
def create(request: HttpRequest) -> HttpResponseBase:
    """An empty board, or one that starts with the work named."""
    member, name = _organiser(request), _name(request)
    chosen = targets(request) if "id" in request.POST else []
    with writing():
        board = Board.objects.create(name=name, owner=member)
        organising.add_to_board(member, board, chosen)
    if chosen:
        return done(request, f"Added {counted(len(chosen), chosen)} to {board}.")
    return redirect(board)


@action
def add(request: HttpRequest, uid: str) -> HttpResponseBase:
    member, board = _organiser(request), get_object_or_404(Board, uid=uid)
    chosen = targets(request)
    added = f"Added {counted(len(chosen), chosen)} to {board}."
    if taking_off.undo(member, board, chosen, request.POST.get("receipt", "")):
        return done(request, added)
    effect = consequences.of_adding(member, board, chosen)
    if effect.warning:
        ask_first(request, f"{effect.warning} Add it to {board}?")
    organising.add_to_board(member, board, chosen)
    return done(request, f"{added} {effect.note}".strip())


@action
def remove(request: HttpRequest, uid: str) -> HttpResponseBase:
    _organiser(request)
    board, chosen = get_object_or_404(Board, uid=uid), targets(request)
    undo = {"receipt": taking_off.take_off(board, chosen)}
    return done(request, f"Took {counted(len(chosen), chosen)} off {board}.", undo)


@action
def rename(request: HttpRequest, uid: str) -> HttpResponseBase:
    board, name = _managed(request, uid), _name(request)
    if board.name not in (name, request.POST.get("shown", board.name)):
        ask_first(request, f"It became “{board}” while the page was open. Rename it to “{name}”?")
    board.name = name
    with writing():
        board.save(update_fields=["name"])
    return redirect(board)


@once
@action
def delete(request: HttpRequest, uid: str) -> HttpResponseBase:
    board = _managed(request, uid)
    if consequences.of_deleting(board):
        ask_first(request, delete_question(board))
    with writing():
        board.delete()
    messages.success(request, f"Deleted the board {board}. Its work is still in the gallery.")
    return redirect("boards")


@action
def link(request: HttpRequest, uid: str) -> HttpResponseBase:
    """Once a board is public, any member may switch on their own work there."""
    board, wanted = get_object_or_404(Board, uid=uid), switch(request)
    public = PublicLink.objects.filter(board=board).exists()
    if not (public if wanted else access.may_close_link(access.member_of(request), board)):
        _managed(request, uid)
    if wanted:
        try:
            sharing.publish_board(_organiser(request), board)
        except sharing.NotShareable as why:
            raise Refused(str(why), 409) from None
    else:
        sharing.revoke_board(board)
        messages.success(request, "The public link no longer works.")
    return redirect(board)


def delete_question(board: Board) -> str:
    why = consequences.of_deleting(board)
    return f"{why} Delete this board? Its work stays in the gallery.".strip()


def _organiser(request: HttpRequest) -> Member:
    member = access.member_of(request)
    if not member.can_spend:
        raise Refused("Your account can browse boards but not change them.", 403)
    return member


def _managed(request: HttpRequest, uid: str) -> Board:
    board = get_object_or_404(Board, uid=uid)
    if not access.may_manage(_organiser(request), board):
        raise Refused("Only the member who made this board, or an admin, can do that.", 403)
    return board


def _name(request: HttpRequest) -> str:
    form = BoardForm(request.POST)
    if not form.is_valid():
        raise Refused(str(form.errors["name"][0]), 422)
    return str(form.cleaned_data["name"])

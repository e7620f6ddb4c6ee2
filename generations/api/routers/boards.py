from datetime import datetime
from typing import Annotated

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import BaseModel, Field, StringConstraints

from generations import access, models
from generations.access import member_of
from generations.addresses import site_url
from generations.api import errors, permissions, queries, selection
from generations.api.base import refusals
from generations.api.caution import Careful, refuse
from generations.api.schemas import Body
from generations.api.selection import Count, Selection
from generations.gallery import organising, sharing
from generations.lifecycle import limits
from generations.review import consequences
from providers.database import writing

router = Router(tags=["Boards"])


class BoardName(Body):
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]


class Board(BaseModel):
    id: str
    name: str
    owner: str
    size: int = Field(description="How many of its outputs you may see.")
    public_url: str | None = Field(description="Opens without sign-in.")
    created_at: datetime


class Added(Count):
    note: str | None = Field(None, description="Which outsiders see it, or whom it waits for.")


class Boards(BaseModel):
    items: list[Board]


@router.get("/boards", response={200: Boards, **refusals()})
def list_boards(request: HttpRequest) -> Boards:
    """All of the team's, newest first. List what is on one with the filter `board`."""
    return Boards(items=[_shown(request, each) for each in organising.boards(member_of(request))])


@router.post("/boards", response={201: Board, **refusals(403, 413, 422)})
def create_board(request: HttpRequest, body: BoardName) -> Status[Board]:
    """The whole team sees it, and may add to it."""
    member = permissions.team_editor(request)
    with writing():
        board = models.Board.objects.create(name=body.name, owner=member)
    return Status(201, get_board(request, board.uid))


@router.get("/boards/{id}", response={200: Board, **refusals(404)})
def get_board(request: HttpRequest, id: str) -> Board:
    """One board."""
    board = queries.board(id)
    for summary in organising.boards(member_of(request)):
        if summary.board == board:
            return _shown(request, summary)
    raise errors.not_found("board")


@router.patch("/boards/{id}", response={200: Board, **refusals(403, 404, 413, 422)})
def rename_board(request: HttpRequest, id: str, body: BoardName) -> Board:
    """Its owner or an admin may."""
    board = permissions.managed(member_of(request), queries.board(id))
    with writing():
        models.Board.objects.filter(pk=board.pk).update(name=body.name)
    return get_board(request, id)


@router.delete("/boards/{id}", response={204: None, **refusals(403, 404, 409, 422)})
def delete_board(request: HttpRequest, id: str, careful: Careful = False) -> Status[None]:
    """Its links close. Its work stays in the history."""
    board = permissions.managed(member_of(request), queries.board(id))
    if careful:
        refuse(consequences.of_deleting(board))
    with writing():
        board.delete()
    return Status(204, None)


@router.post("/boards/{id}/items", response={200: Added, **refusals(403, 404, 409, 413, 422)})
def add_to_board(request: HttpRequest, id: str, body: Selection, careful: Careful = False) -> Added:
    """On a board with links, outsiders see at once the work whose authors have agreed."""
    member, board = permissions.spender(request), queries.board(id)
    targets = selection.markable(member, body.ids)
    effect = consequences.of_adding(member, board, targets)
    if careful:
        refuse(effect.warning)
    organising.add_to_board(member, board, targets)
    return Added(count=len(targets), note=effect.note or None)


@router.post("/boards/{id}/items/remove", response={200: Count, **refusals(403, 404, 413, 422)})
def remove_from_board(request: HttpRequest, id: str, body: Selection) -> Count:
    """The work stays in the history."""
    member, board = permissions.spender(request), queries.board(id)
    targets = selection.markable(member, body.ids)
    organising.remove_from_board(board, targets)
    return Count(count=len(targets))


@router.put("/boards/{id}/link", response={200: Board, **refusals(403, 404, 409)})
def publish_board(request: HttpRequest, id: str) -> Board:
    """Give it a public link. Once it has one, any member may show their own work there."""
    member, board = permissions.team_editor(request), queries.board(id)
    if not hasattr(board, "public_link"):
        permissions.managed(member, board)
    sharing.publish_board(member, board)
    return get_board(request, id)


@router.delete("/boards/{id}/link", response={204: None, **refusals(403, 404)})
def revoke_board_link(request: HttpRequest, id: str) -> Status[None]:
    """The address never works again."""
    member, board = member_of(request), queries.board(id)
    if not access.may_close_link(member, board):
        permissions.managed(member, board)
    limits.check_not_confined(member.token_limits)
    sharing.revoke_board(board)
    return Status(204, None)


def _shown(request: HttpRequest, summary: organising.Summary) -> Board:
    board = summary.board
    link = getattr(board, "public_link", None)
    return Board(
        id=board.uid,
        name=board.name,
        owner=board.owner.get_username(),
        size=summary.size,
        public_url=link and site_url(request) + link.get_absolute_url(),
        created_at=board.created_at,
    )

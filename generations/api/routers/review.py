"""Statuses and comments on outputs, and what is new on a member's own."""

from datetime import datetime

from django.http import HttpRequest
from ninja import Query, Router, Status
from pydantic import BaseModel, Field

from generations import access, models
from generations.access import member_of
from generations.api import permissions, queries, schemas, selection
from generations.api.base import refusals
from generations.api.caution import Careful, refuse
from generations.lifecycle import limits
from generations.lifecycle.targets import generation_of
from generations.review import comments, consent, consequences, news

router = Router(tags=["Review"])


class Verdict(selection.Selection):
    status: models.ReviewStatus | None = Field(strict=False, description="Null clears it.")


class NewComment(schemas.Body):
    text: str
    review_link: str | None = Field(
        None, description="The id of a link whose client may read it. Else only the team does."
    )


class Comment(BaseModel):
    id: str
    output: str = Field(description="Its output's id.")
    author: str | None = Field(description="A username. Null for a client.")
    client_name: str | None = Field(description="As a client typed it.")
    review_link: str | None = Field(description="The id of the link whose client may read it.")
    text: str
    status: str | None = Field(description="The status that it set, or `none` if it cleared one.")
    created_at: datetime


class Comments(BaseModel):
    items: list[Comment]
    next: str | None


class News(Comments):
    waiting_boards: list[str] = Field(
        [], description="The ids of boards whose links would show your work once you include it."
    )


class NewsQuery(schemas.Paging):
    unread: bool = False


class Read(schemas.Body):
    up_to: str = Field(description="The id of the newest comment that you have read.")


@router.post("/reviews", response={200: selection.Count, **refusals(403, 404, 409, 413, 422)})
def set_review_status(
    request: HttpRequest, body: Verdict, careful: Careful = False
) -> selection.Count:
    """`count` is how many outputs it changed. List them with the filter `review`."""
    member = member_of(request)
    outputs = selection.outputs(member, body.ids)
    if careful:
        refuse(consequences.of_status(member, outputs, body.status or ""))
    return selection.Count(count=comments.set_status(member, outputs, body.status or ""))


@router.get("/outputs/{id}/comments", response={200: Comments, **refusals(404, 422)})
def list_comments(request: HttpRequest, id: str, paging: Query[schemas.Paging]) -> Comments:
    """With the changes of its status, oldest first."""
    thread = comments.thread(queries.output(member_of(request), id))
    found, cursor = queries.cut(thread, paging, by="pk")
    return Comments(items=list(map(_shown, found)), next=cursor)


@router.post("/outputs/{id}/comments", response={201: Comment, **refusals(403, 404, 413, 422)})
def add_comment(request: HttpRequest, id: str, body: NewComment) -> Status[Comment]:
    """The same words again within a minute are kept once."""
    member = member_of(request)
    output = queries.output(member, id)
    permissions.check_within(member, [generation_of(output)])
    link = queries.review_link(body.review_link) if body.review_link else None
    return Status(201, _shown(comments.add(member, output, body.text, link=link)))


@router.delete("/comments/{id}", response={204: None, **refusals(403, 404)})
def delete_comment(request: HttpRequest, id: str) -> Status[None]:
    """Its writer or an admin may. A change of status stays on record."""
    member = member_of(request)
    seen = models.Comment.objects.filter(output__in=access.outputs(member))
    comment = queries.one(seen, id, "comment")
    permissions.check_within(member, [generation_of(comment.output)])
    comments.delete(member, comment)
    return Status(204, None)


@router.get("/news", response={200: News, **refusals(422)})
def list_news(request: HttpRequest, query: Query[NewsQuery]) -> News:
    """What others have said about your work, or through your review links, newest first."""
    member = member_of(request)
    rows = news.unread(member) if query.unread else news.received(member)
    found, cursor = queries.cut(rows.select_related("author", "link", "output"), query)
    waiting = [board.uid for board in consent.boards_asking(member)]
    return News(items=list(map(_shown, found)), next=cursor, waiting_boards=waiting)


@router.post("/news/read", response={204: None, **refusals(403, 404, 413, 422)})
def mark_news_read(request: HttpRequest, body: Read) -> Status[None]:
    """That comment, and all before it."""
    member = member_of(request)
    limits.check_not_confined(member.token_limits)
    news.mark_read(member, up_to=queries.one(news.received(member), body.up_to, "comment").pk)
    return Status(204, None)


def _shown(comment: models.Comment) -> Comment:
    return Comment(
        id=comment.uid,
        output=comment.output.uid,
        author=comment.author.get_username() if comment.author else None,
        client_name=comment.client_name or None,
        review_link=comment.link.uid if comment.link else None,
        text=comment.text,
        status=comment.status or None,
        created_at=comment.created_at,
    )

from datetime import UTC, datetime
from typing import Annotated

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import AwareDatetime, BaseModel, Field

from generations import access, models
from generations.access import member_of
from generations.addresses import site_url, warning_about
from generations.api import permissions, queries, schemas
from generations.api.base import refusals
from generations.lifecycle import limits
from generations.review import links

router = Router(tags=["Review"])

Expiry = Annotated[
    # Later times have no equivalent in every time zone.
    Annotated[AwareDatetime, Field(strict=False, lt=datetime(9999, 1, 1, tzinfo=UTC))] | None,
    Field(description="With its offset, such as 2030-01-31T18:00:00Z. Null for never."),
]


class NewReviewLink(schemas.Body):
    name: str = Field(description="Whom it is for.")
    expires_at: Expiry = None
    show_prompts: bool = False


class ReviewLinkChange(schemas.Body):
    expires_at: Expiry


class ReviewLink(BaseModel):
    id: str
    name: str
    url: str | None = Field(description="Null unless this token may change it.")
    show_prompts: bool
    expires_at: datetime | None
    revoked_at: datetime | None
    warning: str | None = Field(None, description="Why a client cannot reach its address.")


class ReviewLinks(BaseModel):
    items: list[ReviewLink]


@router.get("/boards/{id}/review-links", response={200: ReviewLinks, **refusals(404)})
def list_review_links(request: HttpRequest, id: str) -> ReviewLinks:
    """Newest first, with those that have closed."""
    found = queries.board(id).review_links.all()
    return ReviewLinks(items=[_shown(request, link) for link in found])


@router.post(
    "/boards/{id}/review-links", response={201: ReviewLink, **refusals(403, 404, 413, 422)}
)
def create_review_link(request: HttpRequest, id: str, body: NewReviewLink) -> Status[ReviewLink]:
    """Let a client with no account see your work on the board, comment and approve."""
    member = member_of(request)
    board = permissions.managed(member, queries.board(id))
    return Status(201, _shown(request, links.create(member, board, **dict(body))))


@router.patch("/review-links/{id}", response={200: ReviewLink, **refusals(403, 404, 413, 422)})
def change_review_link(request: HttpRequest, id: str, body: ReviewLinkChange) -> ReviewLink:
    """This opens an expired link again, but not a revoked one."""
    member, link = member_of(request), queries.review_link(id)
    permissions.managed(member, link.board)
    links.set_expiry(member, link, body.expires_at)
    return _shown(request, link)


@router.delete("/review-links/{id}", response={204: None, **refusals(403, 404)})
def revoke_review_link(request: HttpRequest, id: str) -> Status[None]:
    """The address never works again. Its comments stay."""
    member, link = member_of(request), queries.review_link(id)
    limits.check_not_confined(member.token_limits)
    links.revoke(member, link)
    return Status(204, None)


@router.post("/review-links/{id}/include", response={204: None, **refusals(403, 404)})
def include_own_work(request: HttpRequest, id: str) -> Status[None]:
    """Let a colleague's link show your work on its board. An admin answers for everyone's."""
    member = member_of(request)
    limits.check_not_confined(member.token_limits)
    links.include(member, queries.review_link(id))
    return Status(204, None)


def _shown(request: HttpRequest, link: models.ReviewLink) -> ReviewLink:
    member = member_of(request)
    # Its address lets anyone write, so it is not for a token that may not.
    token = member.token_limits
    known = access.may_manage(member, link.board) and not (
        token and (token.read_only or token.project_id)
    )
    return ReviewLink(
        id=link.uid,
        name=link.name,
        url=site_url(request) + link.get_absolute_url() if known else None,
        show_prompts=link.show_prompts,
        expires_at=link.expires_at,
        revoked_at=link.revoked_at,
        warning=warning_about(site_url(request)) or None,
    )

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import BaseModel, Field

from generations import access
from generations.access import member_of
from generations.addresses import site_url, warning_about
from generations.api import permissions, selection
from generations.api.base import refusals
from generations.gallery import sharing
from generations.lifecycle.targets import generation_of

router = Router(tags=["Public links"])


class PublicLink(BaseModel):
    url: str = Field(description="Opens without sign-in.")
    warning: str | None = Field(None, description="Why outsiders cannot reach that address.")


@router.put("/links/{id}", response={200: PublicLink, **refusals(403, 404, 409)})
def publish(request: HttpRequest, id: str) -> PublicLink:
    """The public link of an output or a generation, made if it has none."""
    (target,) = selection.own(member_of(request), [id])
    url = site_url(request) + sharing.publish(target).get_absolute_url()
    return PublicLink(url=url, warning=warning_about(url) or None)


@router.delete("/links/{id}", response={204: None, **refusals(403, 404)})
def revoke_link(request: HttpRequest, id: str) -> Status[None]:
    """Revoke an output's link, or a generation's and those of all its outputs."""
    member = member_of(request)
    (target,) = selection.markable(member, [id])
    if not access.may_withdraw(member, generation_of(target)):
        permissions.check_own(member, [generation_of(target)])
    sharing.revoke(target)
    return Status(204, None)

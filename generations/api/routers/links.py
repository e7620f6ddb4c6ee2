from django.http import HttpRequest
from ninja import Router, Status
from pydantic import BaseModel, Field

from generations.access import member_of
from generations.api import selection
from generations.api.base import refusals
from generations.curation import sharing
from generations.web.addresses import site_url

router = Router(tags=["Public links"])


class PublicLink(BaseModel):
    url: str = Field(description="Opens without sign-in.")


@router.put("/links/{id}", response={200: PublicLink, **refusals(403, 404, 409)})
def publish(request: HttpRequest, id: str) -> PublicLink:
    """The public link of an output or a generation, made if it has none."""
    (target,) = selection.own(member_of(request), [id])
    return PublicLink(url=site_url(request) + sharing.publish(target).get_absolute_url())


@router.delete("/links/{id}", response={204: None, **refusals(403, 404)})
def revoke_link(request: HttpRequest, id: str) -> Status[None]:
    """Revoke an output's link, or a generation's and those of all its outputs."""
    (target,) = selection.own(member_of(request), [id])
    sharing.revoke(target)
    return Status(204, None)

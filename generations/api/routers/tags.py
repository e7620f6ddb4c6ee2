from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel, Field

from generations.access import member_of
from generations.api import selection
from generations.api.base import refusals
from generations.api.selection import Count
from generations.review import tags

router = Router(tags=["Tags"])

_ANSWERS = {200: Count, **refusals(403, 404, 409, 413, 422)}


class Tagging(selection.Selection):
    tags: list[str] = Field(description="Letter case does not tell two apart.")


class Tags(BaseModel):
    items: list[str]


@router.get("/tags", response={200: Tags, **refusals()})
def list_tags(request: HttpRequest) -> Tags:
    """Those in recent use. List what has one with the filter `tag`."""
    return Tags(items=tags.recent(member_of(request)))


@router.post("/tags", response=_ANSWERS)
def add_tags(request: HttpRequest, body: Tagging) -> Count:
    """Tags are the whole team's."""
    member = member_of(request)
    outputs = selection.outputs(member, body.ids)
    tags.add(member, outputs, body.tags)
    return Count(count=len(outputs))


@router.post("/tags/remove", response=_ANSWERS)
def remove_tags(request: HttpRequest, body: Tagging) -> Count:
    """An output that lacks one is left as it is."""
    member = member_of(request)
    outputs = selection.outputs(member, body.ids)
    tags.remove(member, outputs, body.tags)
    return Count(count=len(outputs))

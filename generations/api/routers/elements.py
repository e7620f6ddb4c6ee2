"""Characters and styles, under /api/v1/elements."""

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import BaseModel, Field

from generations import models
from generations.access import Member, member_of
from generations.api import permissions, queries
from generations.api.base import refusals
from generations.api.schemas import Body
from generations.elements import editing
from generations.lifecycle.elements import contents
from generations.lifecycle.elements.mentions import LONGEST_NAME

router = Router(tags=["Elements"])

_NAME = f"Up to {LONGEST_NAME} characters. A prompt calls on it as `@name`, in any letter case."
_TEXT = f"Sent in place of `@name`. Up to {editing.LONGEST_TEXT:,} characters."
_ASSETS = f"Ids of uploads or outputs: up to {editing.MOST_PICTURES} pictures, and one LoRA."


class NewElement(Body):
    name: str = Field(description=_NAME, examples=["Zoë"])
    text: str | None = Field(None, description=_TEXT)
    assets: list[str] | None = Field(None, description=_ASSETS)


class ElementChange(Body):
    name: str | None = Field(None, description=_NAME)
    text: str | None = Field(None, description=_TEXT)
    assets: list[str] | None = Field(None, description=f"{_ASSETS} They replace those it has.")


class Element(BaseModel):
    id: str
    name: str
    text: str
    assets: list[str] = Field(description="The ids of those of its files that you may see.")
    hidden_assets: int = Field(description="How many more it has. With any, you cannot use it.")
    owner: str


class Elements(BaseModel):
    items: list[Element]


@router.post("/elements", response={201: Element, **refusals(403, 413, 422)})
def create_element(request: HttpRequest, body: NewElement) -> Status[Element]:
    """A character or a style for the whole team: a name with text, files, or both."""
    member = permissions.team_editor(request)
    element = editing.create(member, body.name, body.text or "", body.assets or [])
    return Status(201, _shown(member, [element])[0])


@router.get("/elements", response={200: Elements, **refusals()})
def list_elements(request: HttpRequest) -> Elements:
    """All of the team's elements, by name."""
    rows = list(models.Element.objects.select_related("owner"))
    return Elements(items=_shown(member_of(request), rows))


@router.get("/elements/{id}", response={200: Element, **refusals(404)})
def get_element(request: HttpRequest, id: str) -> Element:
    """Its files open at `/files/{id}`."""
    return _shown(member_of(request), [_row(id)])[0]


@router.patch("/elements/{id}", response={200: Element, **refusals(403, 404, 413, 422)})
def change_element(request: HttpRequest, id: str, body: ElementChange) -> Element:
    """Change the fields that are given. Earlier generations stay as they were sent."""
    member = member_of(request)
    element = editing.change(
        member,
        permissions.managed(member, _row(id)),
        name=body.name,
        text=body.text,
        assets=body.assets,
    )
    return _shown(member, [element])[0]


@router.delete("/elements/{id}", response={204: None, **refusals(403, 404)})
def delete_element(request: HttpRequest, id: str) -> Status[None]:
    """Earlier generations stay as they were sent."""
    editing.delete(permissions.managed(member_of(request), _row(id)))
    return Status(204, None)


def _row(uid: str) -> models.Element:
    return queries.one(models.Element.objects.all(), uid, "element")


def _shown(member: Member, rows: list[models.Element]) -> list[Element]:
    return [
        Element(
            id=each.element.uid,
            name=each.element.name,
            text=each.element.text,
            assets=[asset.uid for asset in each.assets],
            hidden_assets=each.hidden,
            owner=each.element.owner.get_username(),
        )
        for each in contents.of(member, rows)
    ]

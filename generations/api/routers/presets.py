import re
from typing import Any

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import BaseModel, Field

from generations import models
from generations.access import member_of
from generations.api import errors, permissions, schemas
from generations.api.base import refusals
from generations.composer.presets import UnusablePreset, deletable, delete, keep, visible
from generations.lifecycle import limits
from generations.lifecycle.validation import LONGEST_PROMPT, MOST_COPIES, Checker
from providers.description import options as option_rules

router = Router(tags=["Presets"])


class NewPreset(schemas.Body):
    name: str = Field(description="It replaces one of your own that has this name.")
    model: str
    prompt: str = Field("", max_length=LONGEST_PROMPT)
    options: dict[str, Any] = {}
    count: int = Field(1, ge=1, le=MOST_COPIES)
    team: bool = Field(False, description="Offer it to everyone.")


class Preset(BaseModel):
    id: str
    name: str
    owner: str
    team: bool
    model: str
    prompt: str
    options: dict[str, Any]
    count: int


class Presets(BaseModel):
    items: list[Preset]


@router.get("/presets", response={200: Presets, **refusals()})
def list_presets(request: HttpRequest) -> Presets:
    """Your own, and then the team's."""
    return Presets(items=list(map(_shown, visible(member_of(request)))))


@router.post("/presets", response={201: Preset, **refusals(403, 413, 422)})
def save_preset(request: HttpRequest, body: NewPreset) -> Status[Preset]:
    """Settings to come back to, on the page or in a script."""
    member = permissions.spender(request)
    limits.check_not_confined(member.token_limits)
    model = Checker(member).model(body.model)
    options, faults = option_rules.clean(model.description, body.options)
    if faults:
        raise errors.invalid({f"options.{key}": why for key, why in faults.items()})
    try:
        kept = keep(
            member, body.name, model, options, prompt=body.prompt, count=body.count, team=body.team
        )
    except UnusablePreset as why:
        raise errors.invalid({"name": str(why)}) from None
    return Status(201, _shown(kept))


@router.delete("/presets/{id}", response={204: None, **refusals(403, 404)})
def delete_preset(request: HttpRequest, id: str) -> Status[None]:
    """Its owner may, and an admin may delete one of the team's."""
    member = member_of(request)
    limits.check_not_confined(member.token_limits)
    if not (re.fullmatch("[0-9]{1,18}", id) and visible(member).filter(pk=id).exists()):
        raise errors.not_found("preset")
    if not deletable(member).filter(pk=id).exists():
        raise errors.forbidden("Only its owner or an admin can delete a preset.")
    delete(member, int(id))
    return Status(204, None)


def _shown(row: models.Preset) -> Preset:
    return Preset(
        id=str(row.pk),
        name=row.name,
        owner=row.owner.get_username(),
        team=row.team,
        model=row.model_slug,
        prompt=row.prompt,
        options=row.options,
        count=row.count,
    )

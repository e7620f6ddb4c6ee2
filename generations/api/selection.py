"""The outputs and generations that a request names by their ids."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, Field

from generations import access
from generations.access import Member
from generations.api import errors, limits, permissions
from generations.api.schemas import Body
from generations.lifecycle.actions import NotPossible
from generations.lifecycle.targets import Target, generation_of, split
from generations.models import Asset, Generation
from generations.models.uid import uids

Ids = Annotated[
    list[str],
    Field(
        min_length=1,
        max_length=limits.IDS_PER_CALL,
        description="Of outputs or generations. A generation stands for all of its outputs.",
    ),
]


class Selection(Body):
    ids: Ids


class Count(BaseModel):
    count: int = Field(description="How many outputs or generations it applied to.")


def visible(member: Member, ids: Sequence[str], *, trash: bool = False) -> list[Target]:
    """All of them or none, so that a script never misses that one was left out."""
    generations = access.with_trash(member) if trash else access.generations(member)
    assets = access.outputs(member, trash=trash).select_related("generation")
    found: dict[str, Target] = {
        **generations.in_bulk(uids(ids), field_name="uid"),
        **assets.in_bulk(uids(ids), field_name="uid"),
    }
    for uid in ids:
        if uid not in found:
            place = "trash" if trash else "history"
            raise errors.not_found(f"output or generation as “{uid[:40]}” in the {place}")
    return [found[uid] for uid in dict.fromkeys(ids)]


def markable(member: Member, ids: Sequence[str]) -> list[Target]:
    """For what a member may do to anyone's work."""
    targets = visible(member, ids)
    permissions.check_within(member, generations_of(targets))
    return targets


def own(member: Member, ids: Sequence[str], *, trash: bool = False) -> list[Target]:
    targets = visible(member, ids, trash=trash)
    permissions.check_own(member, generations_of(targets))
    return targets


def generations_of(targets: Sequence[Target]) -> list[Generation]:
    return list(dict.fromkeys(map(generation_of, targets)))


def outputs(member: Member, ids: Sequence[str]) -> list[Asset]:
    """As `markable`, for marks that only an output can carry."""
    whole, single = split(markable(member, ids))
    for generation in whole:
        if generation.live:
            raise NotPossible(f"{generation.uid} is in progress. Wait for its outputs.")
    return [*single, *Asset.objects.kept().filter(generation__in=whole)]

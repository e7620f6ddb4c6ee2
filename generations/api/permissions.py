"""What an endpoint may change: `access` decides for the member, and `limits` for their token."""

from collections.abc import Sequence
from typing import TypeVar

from django.http import HttpRequest

from generations import access
from generations.access import Member
from generations.api import errors, queries
from generations.lifecycle import creation, limits
from generations.models import Board, Element, Generation, Project

_Managed = TypeVar("_Managed", Board, Element, Project)


def spender(request: HttpRequest) -> Member:
    """The member, unless they are a viewer."""
    member = access.member_of(request)
    if not member.can_spend:
        raise creation.MayNotSpend
    return member


def own_generation(member: Member, uid: str) -> Generation:
    generation = queries.generation(member, uid)
    check_own(member, [generation])
    return generation


def check_own(member: Member, generations: Sequence[Generation]) -> None:
    if not member.can_spend:
        raise creation.MayNotSpend
    for generation in generations:
        if not access.may_change(member, generation):
            raise errors.forbidden(f"Only its author or an admin can change {generation.uid}.")
    check_within(member, generations)


def check_within(member: Member, generations: Sequence[Generation]) -> None:
    """A token that is kept to one project changes no work outside it."""
    token = member.token_limits
    if token and any(each.project_id != token.project_id for each in generations):
        limits.check_not_confined(token)


def managed(member: Member, thing: _Managed) -> _Managed:
    """These reach past any one project's work, so a token kept to one does not manage them."""
    if not access.may_manage(member, thing):
        name = thing._meta.verbose_name
        raise errors.forbidden(f"Only the {name}'s owner or an admin can change it.")
    limits.check_not_confined(member.token_limits)
    return thing


def check_unlimited(member: Member, deed: str) -> None:
    """For spending that would not be counted against this token."""
    limits.check_unlimited(member.token_limits, deed)


def team_editor(request: HttpRequest) -> Member:
    """The member, for adding what every project shares, such as a board or an element."""
    member = spender(request)
    limits.check_not_confined(member.token_limits)
    return member

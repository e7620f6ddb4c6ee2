"""Presets: a model's settings under a name, for their owner or for the team."""

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from generations.access import Member
from generations.models import Preset
from providers.database import writing
from providers.database.text import made_storable
from providers.description import Options
from providers.models import ProviderModel

LONGEST_NAME = 80


class UnusablePreset(Exception):
    pass


def visible(member: Member) -> QuerySet[Preset]:
    presets = Preset.objects.filter(Q(owner=member) | Q(team=True))
    return presets.select_related("model", "owner").order_by("team", Lower("name"))


def keep(
    member: Member,
    name: str,
    model: ProviderModel,
    options: Options,
    *,
    prompt: str,
    count: int,
    team: bool,
) -> Preset:
    """`options` have been checked. A name that the member has used before is replaced."""
    name = " ".join(made_storable(name).split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise UnusablePreset(f"Give the preset a name of at most {LONGEST_NAME} characters.")
    content = {
        "team": team,
        # A family is no row of its own, so one of its sellers stands for it.
        "model": model.routes[0] if model.routes else model,
        "any_provider": bool(model.routes),
        "prompt": made_storable(prompt),
        "options": options,
        "count": count,
    }
    with writing():
        return Preset.objects.update_or_create(owner=member, name=name, defaults=content)[0]


def delete(member: Member, pk: int) -> None:
    """Its owner may, and an admin may delete one of the team's."""
    with writing():
        deletable(member).filter(pk=pk).delete()


def deletable(member: Member) -> QuerySet[Preset]:
    return visible(member) if member.is_admin else Preset.objects.filter(owner=member)

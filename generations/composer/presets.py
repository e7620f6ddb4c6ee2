"""Settings to come back to: presets, for their owner or the team, and recent prompts."""

import re

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce, Lower

from generations.access import Member
from generations.composer.form import ComposerForm
from generations.forms.switching import Recipe
from generations.models import Preset
from generations.web import cards
from providers.database import writing
from providers.database.text import made_storable
from providers.description import Options
from providers.models import ProviderModel

_RECENT = 15


def recipe(member: Member, pk: str) -> Recipe:
    preset = visible(member).filter(pk=int(pk)).first() if re.fullmatch(r"\d{1,18}", pk) else None
    if preset is None:
        raise UnusablePreset("That preset has been deleted.")
    return Recipe(
        model=preset.model_slug, prompt=preset.prompt, options=preset.options, count=preset.count
    )


def save(form: ComposerForm, name: str, *, team: bool, with_prompt: bool) -> None:
    """Keep the form's settings. A name that the member has used before is replaced."""
    if "model" in form.errors:
        raise UnusablePreset(str(form.errors["model"]))
    for option in form.model.description.options:
        if problem := form.options.errors.get(option.key):
            raise UnusablePreset(f"{option.label}: {problem}")
    prompt = form.draft.prompt if with_prompt else ""
    options = form.options.values
    keep(form.member, name, form.model, options, prompt=prompt, count=form.copies, team=team)


def recent_prompts(member: Member) -> list[str]:
    prompts = cards.own_work(member).values_list(Coalesce("typed_prompt", "prompt"), flat=True)[
        :200
    ]
    return [prompt for prompt in dict.fromkeys(prompts) if prompt][:_RECENT]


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
        # A family is no row of its own, so one of its providers stands for it.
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

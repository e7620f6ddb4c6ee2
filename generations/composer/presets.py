"""The composer's settings to come back to: presets, and recent prompts."""

import re

from django.db.models.functions import Coalesce

from generations.access import Member
from generations.composer.form import ComposerForm
from generations.forms.presets import UnusablePreset, keep, visible
from generations.forms.switching import Recipe
from generations.web import cards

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

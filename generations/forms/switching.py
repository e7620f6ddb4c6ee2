"""Moving a draft to another model, or onto saved settings, with as little lost as can be."""

from dataclasses import replace

from pydantic import BaseModel

from generations.forms import shape_buttons
from generations.forms.drafts import Draft
from generations.forms.options import OptionForm, as_typed
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import MOST_COPIES
from providers.database.text import made_storable
from providers.description import ModelDescription, Option, Options, shapes, translation
from providers.description import options as option_rules
from providers.description.shapes import Shape
from providers.models import ProviderModel
from providers.routing import families

_SIZE_ROLES = ("shape", "width", "height")


class Recipe(BaseModel):
    """Settings from a download, a preset or earlier work; or from `source`, another program."""

    model: str = ""
    prompt: str = ""
    options: Options = {}
    source: str = ""
    count: int = 1


def to_model(draft: Draft, new: ProviderModel) -> tuple[Draft, str]:
    """The draft for another model, and a note if its shape had to change."""
    before = known(draft.model)
    old = before.description if before else new.description
    chosen = OptionForm(old, draft.options).values
    kept = [o.key for o in new.description.options if o.key in chosen and _carries_over(o)]
    members = tuple(f"{key}." for key in kept)
    options = {k: text for k, text in draft.options.items() if k in kept or k.startswith(members)}
    typed = as_typed(new.description, OptionForm(new.description, options).values)
    wanted, note = _wanted_shape(draft, old, chosen, new.description), ""
    if wanted and (nearest := shapes.nearest(new.description, wanted)):
        typed |= as_typed(new.description, nearest)
        got = shapes.shape_of(new.description, nearest)
        if got and not shape_buttons.is_close(got, wanted):
            note = f"{new.name} has no {Shape(wanted.ratio)}. The nearest is {Shape(got.ratio)}."
    return replace(draft, model=new.slug, options=typed, shape=str(wanted or "")), note


def to_recipe(draft: Draft, recipe: Recipe, catalogue: Catalogue) -> tuple[Draft, str]:
    """The draft with these settings, and a note of any that could not be restored."""
    slug = made_storable(recipe.model)
    draft = replace(draft, prompt=made_storable(recipe.prompt) or draft.prompt)
    if recipe.source and (current := catalogue.get(draft.model)):
        return _with_foreign_options(draft, recipe.options, current)
    model = catalogue.get(slug) or known(slug)
    if model is None:
        return draft, f"Studio has no model “{slug[:80]}”, so only the prompt was restored."
    given = recipe.options
    errors: dict[str, str] = {}
    if model.routes:
        given, errors = translation.options_for(
            model.description, families.vocabulary(model), given
        )
    options, wrong = option_rules.clean(model.description, given)
    errors |= wrong
    draft = replace(draft, model=slug, options=as_typed(model.description, options), shape="")
    draft.count = str(min(max(recipe.count, 1), MOST_COPIES))
    lost = ", ".join(key[:40] for key in errors if key in recipe.options)
    return draft, f"{model.name} no longer takes these settings: {lost}." if lost else ""


def known(slug: str) -> ProviderModel | None:
    """A model or a family, whether or not it is available now."""
    if key := families.key_in(slug):
        return families.find(key)
    return ProviderModel.objects.filter(slug=slug).first()


def _with_foreign_options(draft: Draft, found: Options, model: ProviderModel) -> tuple[Draft, str]:
    """Another program's settings name no model of Studio's, so they go to the one on the form."""
    description, typed, notes = model.description, dict(draft.options), []
    places = {
        "seed": description.option_for("seed"),
        "negative_prompt": next(
            (o for o in description.options if o.key == "negative_prompt"), None
        ),
    }
    for name, option in places.items():
        if name not in found:
            continue
        text = made_storable(option_rules.as_text(found[name]))
        what = f"the seed {text[:40]}" if name == "seed" else "the negative prompt"
        if option and option.key not in OptionForm(description, {option.key: text}).errors:
            typed[option.key] = text
        else:
            notes.append(what)
    note = f"{model.name} cannot take {' or '.join(notes)}." if notes else ""
    return replace(draft, options=typed), note


def _carries_over(option: Option) -> bool:
    """Steps, guidance and the like mean something else to each model, so they stay behind."""
    tuning = option.type in ("integer", "number") and not option.role
    return not tuning and option.role not in _SIZE_ROLES


def _wanted_shape(
    draft: Draft, old: ModelDescription, chosen: Options, new: ModelDescription
) -> Shape | None:
    shown, earlier = shapes.shape_of(old, chosen), Shape.parse(draft.shape)
    if earlier and shapes.shape_of(old, shapes.nearest(old, earlier)) == shown:
        return earlier
    if earlier or any(o.key in chosen for o in old.options if o.role in _SIZE_ROLES):
        return shown
    # A shape that nobody chose does not override a model that follows its input.
    return Shape(shown.ratio) if shown and shapes.shape_of(new, {}) else None

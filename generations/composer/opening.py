"""The bar's form, for one model or for several: as posted, as an address asks, or from a recipe."""

import json
import re
from copy import deepcopy
from dataclasses import replace

from django.http import Http404, QueryDict
from django.shortcuts import get_object_or_404
from pydantic import ValidationError

from generations import access
from generations.access import Member
from generations.comparisons import starting
from generations.comparisons.form import CompareForm
from generations.composer import presets, remix_drafts
from generations.composer.form import ComposerForm
from generations.composer.presets import UnusablePreset
from generations.forms import fitting, switching
from generations.forms.drafts import Draft
from generations.forms.generation import NoModels
from generations.forms.options import OptionForm, as_typed
from generations.forms.references import Attached
from generations.lifecycle.catalogue import Catalogue
from generations.models import Generation
from generations.models.uid import UID_PATTERN
from providers.database.text import made_storable
from providers.description.shapes import Shape

BarForm = ComposerForm | CompareForm


def compares(data: QueryDict) -> bool:
    """The field `compare` is "on" while comparing, and "off" in the request that ends it."""
    stated = data.get("compare")
    return stated == "on" or (stated != "off" and len(set(data.getlist("model"))) > 1)


def posted(member: Member, catalogue: Catalogue, data: QueryDict) -> BarForm:
    if compares(data):
        if not catalogue.entries:
            raise NoModels
        return CompareForm(member, data)
    form = ComposerForm.posted(member, catalogue, data)
    shape = Shape.parse(data.get("shape", "")) if data.get("compare") == "off" else None
    if shape is None or form.errors:
        return form
    description = form.model.description
    options = form.draft.options | as_typed(description, fitting.fit_shape(description, shape)[0])
    return ComposerForm(member, catalogue, replace(form.draft, options=options, shape=str(shape)))


def draft_in(data: QueryDict) -> Draft:
    compared = list(map(made_storable, data.getlist("model"))) if compares(data) else []
    return replace(Draft.from_form(data), compared=compared)


def addressed(member: Member, catalogue: Catalogue, draft: Draft, query: QueryDict) -> BarForm:
    """A remembered draft, changed as the address asks."""
    note, earlier = "", deepcopy(draft)
    if "from" in query:
        draft, note = _from_result(member, catalogue, draft, query)
    elif query.get("like"):
        if (like := starting.draft_like(member, draft, uid_in(query, "like"))) is None:
            raise Http404
        draft = like
    draft.prompt = query.get("prompt") or draft.prompt
    draft.private = draft.private or "private" in query
    draft.project = made_storable(query.get("project", draft.project))
    form: BarForm
    if compares(query) or (len(draft.compared) > 1 and not query.get("model")):
        form = CompareForm.of(member, _for_several(catalogue, draft, query))
    else:
        draft.compared = []
        chosen = query.get("model") or ("" if draft.model else _first_choice(catalogue))
        form = ComposerForm(member, catalogue, draft, chosen, note)
    return _undoable(form, earlier, whole="from" in query or "like" in query)


def restored(member: Member, catalogue: Catalogue, data: QueryDict) -> BarForm:
    """With a preset's settings, or those found in a file. Either is for one model."""
    try:
        recipe = (
            presets.recipe(member, data.get("preset", ""))
            if "preset" in data
            else switching.Recipe.model_validate_json(data.get("recipe", ""))
        )
    except UnusablePreset as error:
        note = str(error)
    except ValidationError:
        note = "The settings in that file cannot be read."
    else:
        draft, note = switching.to_recipe(Draft.from_form(data), recipe, catalogue)
        return _undoable(ComposerForm(member, catalogue, draft, note=note), draft_in(data))
    form = posted(member, catalogue, data)
    form.note = note
    return form


def uid_in(query: QueryDict, name: str) -> str:
    text = query.get(name, "")
    return text if re.fullmatch(UID_PATTERN, text) else ""


def _undoable(form: BarForm, earlier: Draft, *, whole: bool = True) -> BarForm:
    """The form, with what it has replaced of the work in hand."""
    now = form.draft
    form.earlier_prompt = earlier.prompt if earlier.prompt != now.prompt else ""
    in_hand = earlier.prompt.strip() or earlier.attached.uids
    lost = earlier.attached.uids - now.attached.uids or _settings(earlier) != _settings(now)
    if whole and in_hand and lost:
        form.earlier_fields = json.dumps(earlier.as_fields())
    return form


def _settings(draft: Draft) -> tuple[object, ...]:
    model = switching.known(draft.model)
    options = OptionForm(model.description, draft.options).values if model else {}
    return draft.model, draft.compared, options, draft.count or "1"


def _first_choice(catalogue: Catalogue) -> str:
    """The default model as the picker lists it, so that a newcomer has pinned no provider."""
    model = catalogue.default()
    listed = (each for each in catalogue.listings if model and model.pk in each.model_ids)
    return next((each.model.slug for each in listed), "")


def _from_result(
    member: Member, catalogue: Catalogue, draft: Draft, query: QueryDict
) -> tuple[Draft, str]:
    generation = get_object_or_404(access.generations(member), uid=uid_in(query, "from"))
    asset = generation.outputs.filter(uid=uid_in(query, "asset"), trashed_at=None).first()
    unsent = "" if draft.prompt in presets.recent_prompts(member) else draft.prompt
    project, action, attached = draft.project, query.get("action", ""), draft.attached
    draft, note = remix_drafts.draft_for(catalogue, draft, action, generation, asset, member)
    if action == "reuse" and not draft.attached.uids and _has_unsent(member, attached):
        draft.attached, note = attached, f"Your files are still attached. {note}".strip()
    draft.prompt = draft.prompt or unsent
    # A follow-up stays with its source. A reference only joins the work in hand.
    source, borrowed = generation.project, project and action == "reference"
    draft.project = source.uid if source and not (source.archived or borrowed) else project
    return draft, note


def _has_unsent(member: Member, attached: Attached) -> bool:
    """Files stay on the form once they are sent, and are then no part of the next request."""
    latest = Generation.objects.filter(author=member).order_by("-id").first()
    return bool(attached.uids - (Attached.of(latest).uids if latest else set()))


def _for_several(catalogue: Catalogue, draft: Draft, query: QueryDict) -> Draft:
    in_hand = catalogue.get(draft.model) or catalogue.default()
    named = [made_storable(slug) for slug in query.getlist("model") if slug]
    attached = Attached.from_form(query)
    return replace(
        draft,
        compared=named or draft.compared or ([in_hand.slug] if in_hand else []),
        shape=made_storable(query.get("shape", draft.shape)),
        attached=attached if attached.files else draft.attached,
    )

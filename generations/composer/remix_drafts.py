"""The composer, set up for an offer of `tools.remix` that needs more from the member."""

from dataclasses import replace

from generations.access import Member
from generations.forms import fitting, loras, shape_buttons, switching
from generations.forms.drafts import Draft
from generations.forms.options import as_typed
from generations.forms.references import SPARE, Attached
from generations.lifecycle import seeds
from generations.lifecycle.catalogue import Catalogue
from generations.models import Asset, Generation
from generations.models.generation import TEXT_TOOLS, Tool
from generations.tools import extending, tool_models, wording
from generations.tools.remix import USES, can_use, model_for, slot_for
from providers.description import ModelDescription, Options, shapes
from providers.description.shapes import Shape
from providers.models import ProviderModel

_LATEST_VIDEOS = 20


def draft_for(
    catalogue: Catalogue,
    draft: Draft,
    action: str,
    generation: Generation,
    asset: Asset | None,
    member: Member | None = None,
) -> tuple[Draft, str]:
    """The composer, set up for an action that needs more from the member; and a note."""
    private = draft.private or generation.private
    if generation.tool in TEXT_TOOLS:
        return replace(
            draft, prompt=wording.answer(generation) or draft.prompt, private=private
        ), ""
    if action == "lora" and asset:
        return _with_lora(catalogue, replace(draft, private=private), generation, asset)
    if action not in USES or asset is None:
        if generation.tool == Tool.CROP:
            return draft, "A crop has no settings to reuse."
        slug, options, count = generation.asked_model, generation.asked_options, generation.count
        remark = ""
        if action == "seed" and asset:
            # A seed repeats its picture only at the provider that drew it.
            slug, count = (asset.job or generation).model.slug, 1
            options, remark = _with_seed_of(asset, generation.options)
        recipe = switching.Recipe(model=slug, prompt=generation.typed, options=options, count=count)
        start = Draft(
            draft.model,
            attached=Attached.of(generation),
            private=private,
            parent=generation.uid,
        )
        draft, note = switching.to_recipe(start, recipe, catalogue)
        return draft, note or remark
    model = model_for(catalogue, action, generation, asset)
    if model is None:
        return draft, "No model that is switched on can do that with this file."
    if action == "animate" and member:
        model = _animator_in_use(catalogue, member, draft, asset, model.sandbox) or model
    if action != "reference":
        return _starting_from(asset, model, replace(draft, private=private))
    draft.private = private
    current = catalogue.get(draft.model) or catalogue.default()
    note = ""
    if current and can_use(USES[action], current.description, asset):
        model = current
    if model.slug != draft.model:
        draft, note = switching.to_model(draft, model)
    slot = slot_for(model.description, asset)
    if slot:
        files = draft.attached.files
        kept = [uid for uid in files.get(slot.key, []) if uid != asset.uid]
        files[slot.key] = [*kept[: slot.max - 1], asset.uid]
        files.setdefault(SPARE, []).extend(kept[slot.max - 1 :])
    return draft, note


def _starting_from(asset: Asset, model: ProviderModel, draft: Draft) -> tuple[Draft, str]:
    """Only the file, in its own shape. The form's model keeps its other options but the seed."""
    description, note = model.description, ""
    start = Draft(model.slug, attached=Attached({SPARE: [asset.uid]}), private=draft.private)
    if model.slug == draft.model:
        anew = {
            o.key for o in description.options if o.role in ("shape", "width", "height", "seed")
        }
        start.options = {key: text for key, text in draft.options.items() if key not in anew}
    if asset.blob.width and asset.blob.height:
        own = Shape(asset.blob.width / asset.blob.height)
        options, note = _fit_picture(description, own)
        start.options |= as_typed(description, options)
        start.shape = str(own)
    return start, note


def _fit_picture(model: ModelDescription, own: Shape) -> tuple[Options, str]:
    """The options that keep a picture's shape, or else the nearest and a note."""
    for options in (shapes.nearest(model, own), extending.options_for(model, own.ratio)):
        got = shapes.shape_of(model, options) if options else None
        if got and shape_buttons.is_close(got, own):
            return options, ""
    # A model with no shape of its own follows its picture.
    return fitting.fit_shape(model, own) if shapes.shape_of(model, {}) else ({}, "")


def _animator_in_use(
    catalogue: Catalogue, member: Member, draft: Draft, asset: Asset, sandbox: bool
) -> ProviderModel | None:
    """The form's model if it can animate the picture, or else the member's latest that can."""
    able = catalogue.ranked(lambda model: can_use(USES["animate"], model, asset), sandbox=sandbox)
    videos = Generation.objects.filter(author=member, kind="video").select_related("model")
    used = [each.asked_model for each in videos.order_by("-id")[:_LATEST_VIDEOS]]
    for model in filter(None, map(catalogue.get, [draft.model, *used])):
        if model.sandbox == sandbox and any(each in able for each in model.routes or [model]):
            return model
    return None


def _with_lora(
    catalogue: Catalogue, draft: Draft, training: Generation, asset: Asset
) -> tuple[Draft, str]:
    model = tool_models.for_lora(catalogue, training, asset)
    if model is None:
        return draft, "No model that is switched on takes this file as a LoRA."
    draft, note = switching.to_model(draft, model)
    key = next(slot.key for slot in model.description.inputs if slot.role == "lora")
    draft.attached = Attached({key: [asset.uid]})
    trigger = loras.Lora(asset).trigger
    if trigger.casefold() not in draft.prompt.casefold():
        draft.prompt = f"{trigger} {draft.prompt}"
    return draft, note


def _with_seed_of(asset: Asset, asked: Options) -> tuple[Options, str]:
    options, together = seeds.repeating(asset), seeds.made_together(asset)
    if options is None:
        return asked, "That result has no seed that its model takes, so it cannot be repeated."
    return options, f"This seed made {together} results together." if together > 1 else ""

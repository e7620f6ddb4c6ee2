"""What can be made from a result in one click, given the models that are enabled."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace

from generations.forms import switching
from generations.forms.catalogue import Catalogue, needs_files
from generations.forms.drafts import Draft
from generations.forms.references import SPARE, Attached
from generations.forms.slots import takes
from generations.lifecycle import actions, seeds
from generations.lifecycle.validation import Request
from generations.models import Asset, Generation, Status
from generations.money.shown_price import Quote
from providers.description import Input, ModelDescription, Options
from providers.models import ProviderModel

_LARGEST_SEED = 2**31 - 1


@dataclass(frozen=True)
class Use:
    """A way to use one output as another model's input."""

    label: str
    icon: str
    able: Callable[[ModelDescription], bool]
    # It needs nothing but the file, so its button can send it straight away.
    direct: bool = False


USES = {
    "reference": Use(
        "Use as reference", "image", lambda m: m.purpose in ("create", "edit") and not _has_mask(m)
    ),
    "area": Use("Edit an area", "brush", lambda m: _has_mask(m)),
    "upscale": Use("Upscale", "zoom", lambda m: m.purpose == "upscale", direct=True),
    "cutout": Use(
        "Remove background", "compare", lambda m: m.purpose == "remove_background", direct=True
    ),
    "animate": Use("Animate", "video", lambda m: m.kind == "video" and _needed(m) <= 1),
}


@dataclass(frozen=True)
class Offer:
    action: str
    label: str
    icon: str
    model: ProviderModel
    asset: Asset | None = None
    # With a quote the button spends at once. Without, it opens the composer.
    quote: Quote | None = None


def offers(catalogue: Catalogue, generation: Generation, asset: Asset | None) -> list[Offer]:
    found = [Offer("reuse", "Reuse settings", "edit", generation.model)]
    model = catalogue.get(generation.model.slug)
    if model and generation.status == Status.SUCCEEDED:
        quote = Quote.of(catalogue.policy, model, generation.options, generation.prompt)
        description = model.description
        # With a fixed seed, the same request would pay for the same picture.
        if seeds.fixed(description, generation.options) is not None:
            found.append(Offer("vary", "Vary", "shuffle", model, quote=quote))
        elif description.option_for("seed") or description.purpose in ("create", "edit", "fill"):
            found.append(Offer("again", "Run again", "retry", model, quote=quote))
    return found + (uses_of(catalogue, generation, asset) if asset else [])


def uses_of(catalogue: Catalogue, generation: Generation, asset: Asset) -> list[Offer]:
    found = []
    own = catalogue.get(generation.model.slug)
    if asset.seed is not None and own and own.description.option_for("seed"):
        found.append(Offer("seed", "Use this seed", "copy", own, asset))
    for action, use in USES.items():
        if model := _model_for(catalogue, action, generation, asset):
            direct = use.direct and _needs_only_a_file(model.description)
            price = Quote.of(catalogue.policy, model, {}, "") if direct else None
            found.append(Offer(action, use.label, use.icon, model, asset, price))
    return found


def request_for(
    action: str, generation: Generation, asset: Asset | None, model: ProviderModel | None
) -> Request:
    """What a spending button asks for. `model` is the one whose price it showed."""
    if action in ("again", "vary"):
        request = actions.as_request(generation)
        seed = generation.model.description.option_for("seed")
        if action == "again" or seed is None:
            return request
        lowest = max(int(seed.minimum or 0), 0)
        highest = min(int(seed.maximum or _LARGEST_SEED), _LARGEST_SEED)
        number = lowest + secrets.randbelow(max(highest - lowest, 0) + 1)
        value = str(number) if seed.type == "text" else number
        return replace(request, options=request.options | {seed.key: value})
    use = USES.get(action)
    if use and use.direct and asset and model and (slot := _slot_for(model.description, asset)):
        inputs = {slot.key: [asset.uid]}
        project = generation.project.uid if generation.project else ""
        return Request(
            model.slug,
            inputs=inputs,
            private=generation.private,
            parent=generation,
            project=project,
        )
    raise actions.NotPossible("That model is no longer available. Reload the page to see what is.")


def draft_for(
    catalogue: Catalogue, draft: Draft, action: str, generation: Generation, asset: Asset | None
) -> tuple[Draft, str]:
    """The composer, set up for an action that needs more from the member; and a note."""
    private = draft.private or generation.private
    if action not in USES or asset is None:
        options, remark = generation.options, ""
        if action == "seed" and asset:
            options, remark = _with_seed_of(asset, options)
        recipe = switching.Recipe(
            model=generation.model.slug, prompt=generation.prompt, options=options
        )
        start = Draft(
            draft.model,
            attached=Attached.of(generation),
            private=private,
            parent=generation.uid,
        )
        draft, note = switching.to_recipe(start, recipe, catalogue)
        return draft, note or remark
    model = _model_for(catalogue, action, generation, asset)
    if model is None:
        return draft, "No model that is switched on can do that with this file."
    if action != "reference":
        attached = Attached({SPARE: [asset.uid]})
        return Draft(model.slug, attached=attached, private=private), ""
    draft.private = private
    current = catalogue.get(draft.model) or catalogue.default()
    note = ""
    if current and _can(USES[action], current.description, asset):
        model = current
    if model.slug != draft.model:
        draft, note = switching.to_model(draft, model)
    slot = _slot_for(model.description, asset)
    if slot:
        files = draft.attached.files
        kept = [uid for uid in files.get(slot.key, []) if uid != asset.uid]
        files[slot.key] = [*kept[: slot.max - 1], asset.uid]
        files.setdefault(SPARE, []).extend(kept[slot.max - 1 :])
    return draft, note


def _with_seed_of(asset: Asset, asked: Options) -> tuple[Options, str]:
    options, together = seeds.repeating(asset), seeds.made_together(asset)
    if options is None:
        return asked, "That result has no seed that its model takes, so it cannot be repeated."
    return options, f"This seed made {together} results together." if together > 1 else ""


def _model_for(
    catalogue: Catalogue, action: str, generation: Generation, asset: Asset
) -> ProviderModel | None:
    use, kind = USES[action], asset.blob.kind

    def best(suits: Callable[[ModelDescription], bool]) -> ProviderModel | None:
        return catalogue.best(
            lambda model: suits(model) and _can(use, model, asset), sandbox=generation.sandbox
        )

    if action == "animate" and kind != "image":
        return None
    if action != "reference":
        return best(lambda model: True)
    return (
        best(lambda model: model.kind == kind and not needs_files(model))
        or best(lambda model: model.kind == kind)
        or best(lambda model: True)
    )


def _can(use: Use, model: ModelDescription, asset: Asset) -> bool:
    return use.able(model) and _slot_for(model, asset) is not None


def _slot_for(model: ModelDescription, asset: Asset) -> Input | None:
    slots = [slot for slot in model.inputs if slot.role == "reference" and takes(slot, asset)]
    return max(slots, key=lambda slot: slot.min, default=None)


def _has_mask(model: ModelDescription) -> bool:
    return any(slot.role == "mask" for slot in model.inputs)


def _needed(model: ModelDescription) -> int:
    return max(sum(slot.min for slot in model.inputs), model.min_files)


def _needs_only_a_file(model: ModelDescription) -> bool:
    unset = any(option.required and option.default is None for option in model.options)
    return model.prompt != "required" and _needed(model) <= 1 and not unset

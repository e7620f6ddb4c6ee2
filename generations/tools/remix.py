"""What can be made from a result in one click, given the models that are enabled."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlencode

from django.urls import reverse

from generations.forms.slots import takes
from generations.lifecycle import actions, missing_copies, retries, seeds
from generations.lifecycle.catalogue import Catalogue, needs_files
from generations.lifecycle.validation import Request
from generations.models import Asset, Generation, Status
from generations.models.generation import TEXT_TOOLS, Tool
from generations.money.quotes import Quote
from generations.tools import extending, sources, tool_models
from generations.web.cards import Card
from providers.description import Input, ModelDescription
from providers.models import ProviderModel

_DRAWING = ("fill", "edit", "make")


@dataclass(frozen=True)
class Use:
    """A way to use one output as another model's input."""

    label: str
    icon: str
    able: Callable[[ModelDescription], bool]
    # It needs nothing but the file, so its button can send it straight away.
    direct: bool = False


USES = {
    "reference": Use("Use as reference", "image", lambda m: _takes_references(m)),
    "area": Use("Edit an area", "brush", lambda m: m.task in _DRAWING and _has_mask(m)),
    "upscale": Use("Upscale", "zoom", lambda m: _does(m, "upscale"), direct=True),
    "cutout": Use(
        "Remove background", "compare", lambda m: _does(m, "remove_background"), direct=True
    ),
    "animate": Use("Animate", "video", lambda m: m.task == "video" and _needed(m) <= 1),
}


@dataclass(frozen=True)
class Offer:
    action: str
    label: str
    icon: str
    model: ProviderModel
    asset: Asset | None = None
    # With a quote the button spends at once. Without, it opens `url`: the composer or a tool.
    quote: Quote | None = None
    url: str = ""
    # Why it could pay twice, which is asked first.
    risk: str = ""


def offers(catalogue: Catalogue, generation: Generation, asset: Asset | None) -> list[Offer]:
    if generation.tool in TEXT_TOOLS:
        return [_opening(generation, "words", "Use as prompt", "edit")] if asset else []
    found = []
    if generation.tool != Tool.CROP:
        found.append(_opening(generation, "reuse", "Reuse settings", "edit"))
    model = catalogue.get(generation.asked_model)
    if model and (generation.status == Status.SUCCEEDED or missing_copies.partly_made(generation)):
        quote, description = catalogue.quote_again(generation), model.description
        risk = retries.risk(generation, generation.jobs.all())
        # With a fixed seed, the same request would pay for the same picture.
        if seeds.fixed(description, generation.asked_options) is not None:
            found.append(Offer("vary", "Vary", "shuffle", model, quote=quote, risk=risk))
        elif description.option_for("seed") or description.purpose in ("create", "edit", "fill"):
            found.append(Offer("again", "Run again", "retry", model, quote=quote, risk=risk))
    return found + (uses_of(catalogue, generation, asset) if asset else [])


def uses_of(catalogue: Catalogue, generation: Generation, asset: Asset) -> list[Offer]:
    found = []
    own = catalogue.get(generation.model.slug)
    if asset.seed is not None and own and own.description.option_for("seed"):
        found.append(_opening(generation, "seed", "Use this seed", "copy", asset))
    if model := tool_models.for_lora(catalogue, generation, asset):
        found.append(_opening(generation, "lora", "Use this LoRA", "spark", asset, model))
    for action, use in USES.items():
        model = model_for(catalogue, action, generation, asset)
        if model and use.direct and _needs_only_a_file(model.description):
            price = Quote.of(catalogue.policy, model, {}, "")
            found.append(Offer(action, use.label, use.icon, model, asset, price))
        elif model:
            found.append(_opening(generation, action, use.label, use.icon, asset, model))
    return found + (_tools(catalogue, generation, asset) if sources.is_picture(asset) else [])


def _opening(
    generation: Generation,
    action: str,
    label: str,
    icon: str,
    asset: Asset | None = None,
    model: ProviderModel | None = None,
) -> Offer:
    """One that opens the composer, which `composer.remix_drafts` sets up."""
    query = {"action": action, "from": generation.uid} | ({"asset": asset.uid} if asset else {})
    url = f"{reverse('compose')}?{urlencode(query)}"
    return Offer(action, label, icon, model or generation.model, asset, url=url)


def _tools(catalogue: Catalogue, generation: Generation, asset: Asset) -> list[Offer]:
    """Those with a page of their own, which shows the price."""
    filler = catalogue.best(extending.can_extend, sandbox=generation.sandbox)
    tools = [
        ("extend", "extend", filler),
        ("crop", "crop", generation.model),
        ("describe", "text", tool_models.for_text(catalogue, Tool.DESCRIBE)),
    ]
    return [
        Offer(name, name.title(), icon, model, asset, url=reverse(f"tool_{name}", args=[asset.uid]))
        for name, icon, model in tools
        if model
    ]


def request_for(
    action: str,
    generation: Generation,
    asset: Asset | None,
    model: ProviderModel | None,
    *,
    force: bool = False,
) -> Request:
    """What a spending button asks for. `model` is the one whose price it showed."""
    if action == "retry" and generation.status == Status.SUCCEEDED:
        raise actions.NotPossible("Its result has arrived after all, so nothing was spent.")
    if action in ("retry", "again", "vary"):
        return retries.anew(generation, vary=action == "vary", force=force, model=model)
    use = USES.get(action)
    if use and use.direct and asset and model and (slot := slot_for(model.description, asset)):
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


def model_for(
    catalogue: Catalogue, action: str, generation: Generation, asset: Asset
) -> ProviderModel | None:
    use, kind = USES[action], asset.blob.kind

    def best(suits: Callable[[ModelDescription], bool]) -> ProviderModel | None:
        return catalogue.best(
            lambda model: suits(model) and can_use(use, model, asset), sandbox=generation.sandbox
        )

    if action == "animate" and kind != "image":
        return None
    if action == "area":
        return _sooner(generation, best(lambda model: model.task == "fill"), best(lambda m: True))
    if action != "reference":
        return (use.direct and best(_needs_only_a_file)) or best(lambda model: True)
    return (
        best(lambda model: model.kind == kind and not needs_files(model))
        or best(lambda model: model.kind == kind)
        or best(lambda model: True)
    )


def _sooner(
    generation: Generation, wanted: ProviderModel | None, other: ProviderModel | None
) -> ProviderModel | None:
    """The one wanted, unless it would take real work into the sandbox, or the other way."""
    return wanted if wanted and wanted.sandbox == generation.sandbox else other


def _does(model: ModelDescription, task: str) -> bool:
    """Every model that makes video has that as its task, whatever it does to one."""
    return task == (model.purpose if model.task == "video" else model.task)


def _takes_references(model: ModelDescription) -> bool:
    needs_a_mask = any(slot.role == "mask" and slot.min for slot in model.inputs)
    return model.purpose in ("create", "edit") and not needs_a_mask


def can_use(use: Use, model: ModelDescription, asset: Asset) -> bool:
    return use.able(model) and slot_for(model, asset) is not None


def slot_for(model: ModelDescription, asset: Asset) -> Input | None:
    slots = [slot for slot in model.inputs if slot.role == "reference" and takes(slot, asset)]
    return max(slots, key=lambda slot: slot.min, default=None)


def _has_mask(model: ModelDescription) -> bool:
    return any(slot.role == "mask" for slot in model.inputs)


def _needed(model: ModelDescription) -> int:
    return max(sum(slot.min for slot in model.inputs), model.min_files)


def _needs_only_a_file(model: ModelDescription) -> bool:
    unset = sources.needs_settings(model)
    return model.prompt != "required" and _needed(model) <= 1 and not unset


def of_card(card: Card) -> list[Offer]:
    """With several outputs, each has its own in `of_outputs`."""
    if card.generation.live or not card.may_spend:
        return []
    asset = card.outputs[0] if len(card.outputs) == 1 else None
    return offers(card.catalogue, card.generation, asset)


def of_outputs(card: Card) -> list[tuple[Asset, list[Offer]]]:
    several = len(card.outputs) > 1 and card.may_spend
    return [
        (asset, uses_of(card.catalogue, card.generation, asset) if several else [])
        for asset in card.outputs
    ]

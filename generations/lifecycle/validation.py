"""Checking a request against its model, before anything is held or sent."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from generations import access
from generations.access import Member
from generations.assets import links, masks
from generations.lifecycle.elements.expansion import (
    CannotTake,
    Expander,
    Expansion,
    Origin,
    blamed,
)
from generations.media.conversion import check_fits
from generations.media.errors import UnusableFile
from generations.models import Asset, Generation
from generations.models.uid import UID_PATTERN
from providers import aliases, routing
from providers import options as option_rules
from providers.description import Input, ModelDescription, Options
from providers.models import ProviderModel
from providers.text import made_storable, storable

LONGEST_PROMPT = 32_000
ZIP = "application/zip"


@dataclass(frozen=True)
class Request:
    model: str
    prompt: str = ""
    options: Options = field(default_factory=dict)
    # Asset ids, by input key.
    inputs: Mapping[str, Sequence[str]] = field(default_factory=dict)
    private: bool = False
    parent: Generation | None = None
    # A project's id. Empty leaves it to the token, if that has one.
    project: str = ""
    # Set when it repeats earlier work: its prompt and inputs hold that work's elements already.
    origin: Origin | None = None


@dataclass(frozen=True)
class Checked:
    request: Request
    model: ProviderModel
    prompt: str
    options: Options
    inputs: dict[str, list[Asset]]
    origin: Origin = field(default_factory=Origin)


class InvalidRequest(Exception):
    """`fields` has a message for each fault, under a name such as "prompt" or "options.KEY"."""

    def __init__(self, fields: dict[str, str]) -> None:
        super().__init__(" ".join(f"{name}: {message}" for name, message in fields.items()))
        self.fields = fields


class Checker:
    """Checks one member's requests, reading each model and asset only once."""

    def __init__(self, member: Member) -> None:
        self.member = member
        self._models: dict[str, ProviderModel | None] = {}
        self._assets: dict[str, Asset | None] = {}
        self._unreachable: dict[str, str] = {}
        self.elements = Expander(member, LONGEST_PROMPT)

    def check(self, request: Request) -> Checked:
        """Raises InvalidRequest with every fault at once."""
        model = self.model(request.model)
        description = model.description
        options, option_errors = option_rules.clean(description, request.options)
        errors = {f"options.{key}": message for key, message in option_errors.items()}
        try:
            sent = self._expanded(description, request)
        except CannotTake as error:
            raise InvalidRequest(errors | {"prompt": str(error)}) from None
        prompt = "" if description.prompt == "ignored" else sent.prompt
        prompt = prompt if prompt.strip() else ""
        if problem := _prompt_problem(description, prompt):
            errors["prompt"] = problem
        inputs = self._inputs(model, sent.inputs, errors)
        errors |= _named_twice(description, options, inputs)
        if errors:
            raise InvalidRequest(blamed(errors, sent))
        return Checked(request, model, prompt, options, inputs, sent.origin)

    def model(self, slug: str) -> ProviderModel:
        """The model for an id, or for any other name that `providers.aliases` knows."""
        slug = made_storable(slug)
        if slug not in self._models:
            available = routing.available_models()
            self._models[slug] = (
                available.filter(slug=slug).first() or available.filter(slug=_id_of(slug)).first()
            )
        if model := self._models[slug]:
            return model
        raise InvalidRequest({"model": _why_unavailable(_id_of(slug))})

    def _expanded(self, model: ModelDescription, request: Request) -> Expansion:
        # A prompt that cannot be stored is refused as it stands.
        if request.origin or not storable(request.prompt):
            return Expansion(request.prompt, request.inputs, request.origin or Origin())
        return self.elements.expand(model, request.prompt, _with_own_keys(model, request.inputs))

    def _inputs(
        self, model: ProviderModel, given: Mapping[str, Sequence[str]], errors: dict[str, str]
    ) -> dict[str, list[Asset]]:
        description = model.description
        given = _with_own_keys(description, given)
        keys = [slot.key for slot in description.inputs]
        for key in map(made_storable, given.keys() - set(keys)):
            offered = f"It has: {', '.join(keys)}." if keys else "It takes no files."
            errors[f"inputs.{key}"] = f"{model.name} has no input “{key[:80]}”. {offered}"
        inputs = {}
        for slot in description.inputs:
            try:
                if assets := self._slot(model, slot, given.get(slot.key, ())):
                    inputs[slot.key] = assets
            except UnusableFile as error:
                errors[f"inputs.{slot.key}"] = error.message
        count = sum(len(given.get(key, ())) for key in keys)
        if not any(name.startswith("inputs.") for name in errors):
            if description.max_files is not None and count > description.max_files:
                errors["inputs"] = f"{model.name} takes {_files(description.max_files)} at most."
            elif count < description.min_files:
                errors["inputs"] = f"{model.name} needs {_files(description.min_files)}."
        return inputs

    def _slot(self, model: ProviderModel, slot: Input, uids: Sequence[str]) -> list[Asset]:
        if len(uids) < slot.min:
            raise UnusableFile(f"Add {_files(slot.min)}: {model.name} needs this.")
        if len(uids) > slot.max:
            raise UnusableFile(f"{model.name} takes {_files(slot.max)} here, not {len(uids)}.")
        assets = [self._asset(uid) for uid in uids]
        for asset in assets:
            blob = asset.blob
            if slot.role == "dataset" and blob.media_type == ZIP and len(assets) > 1:
                raise UnusableFile("Add one zip, or pictures for Studio to zip, not both.")
            check_fits(
                blob.media_type, blob.size, media_types=slot.media_types, max_bytes=slot.max_bytes
            )
            if slot.role == "mask" and blob.kind == "image":
                masks.check(blob)
        if assets and not all(links.provider_link(asset, slot, model) for asset in assets):
            if model.slug not in self._unreachable:
                self._unreachable[model.slug] = links.why_unreachable_for(model)
            if problem := self._unreachable[model.slug]:
                raise UnusableFile(problem)
        return assets

    def _asset(self, uid: str) -> Asset:
        if uid not in self._assets and re.fullmatch(UID_PATTERN, uid):
            assets = access.assets(self.member).select_related("blob")
            self._assets[uid] = assets.filter(uid=uid).first()
        if asset := self._assets.get(uid):
            return asset
        raise UnusableFile(f"There is no file “{made_storable(uid)[:40]}”. Upload it again.")


def _id_of(name: str) -> str:
    try:
        return name and aliases.resolve(name)
    except aliases.UnknownName as error:
        raise InvalidRequest({"model": str(error)}) from None


def _with_own_keys(
    model: ModelDescription, given: Mapping[str, Sequence[str]]
) -> Mapping[str, Sequence[str]]:
    """`image` stands for the first picture of a model whose schema has another name for it."""
    pictures = (s for s in model.inputs if s.role == "reference" and "image/png" in s.media_types)
    first = next(pictures, None)
    if not (first and first.path) or first.key in given or model.input_named("image"):
        return given
    return {first.key if key == "image" else key: uids for key, uids in given.items()}


def _named_twice(
    model: ModelDescription, options: Options, inputs: Mapping[str, list[Asset]]
) -> dict[str, str]:
    """A field that takes one LoRA, given both a file and a link."""
    return {
        f"options.{slot.path[0]}": f"{model.name} takes one LoRA. Remove the file or this link."
        for slot in model.inputs
        if slot.role == "lora" and len(slot.path) == 1 and not slot.as_list
        if slot.key in inputs and options.get(slot.path[0])
    }


def _prompt_problem(model: ModelDescription, prompt: str) -> str:
    longest = min(model.prompt_max or LONGEST_PROMPT, LONGEST_PROMPT)
    if not prompt and model.prompt == "required":
        return "Write a prompt."
    if len(prompt) > longest:
        return f"{model.name} takes {longest:,} characters at most; this has {len(prompt):,}."
    if not storable(prompt):
        return "The prompt holds a NUL or a broken Unicode character. Remove it."
    return ""


def _why_unavailable(slug: str) -> str:
    model = ProviderModel.objects.filter(slug=slug).first()
    if model is None:
        return f"There is no model “{slug[:100]}”." if slug else "Choose a model."
    if not model.enabled:
        return f"An admin has switched {model.name} off. Choose another model."
    if model.retired:
        return f"{model.provider_name} no longer offers {model.name}. Choose another model."
    return f"No enabled credential offers {model.name}. Choose another model, or ask an admin."


def _files(count: int) -> str:
    return "one file" if count == 1 else f"{count} files"

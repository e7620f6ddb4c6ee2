"""Checking a request against its model, before anything is held or sent."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from generations import access
from generations.access import Member
from generations.assets import links, masks
from generations.assets.limits import why_unfit
from generations.lifecycle import route_faults
from generations.lifecycle.elements.expansion import (
    CannotTake,
    Expander,
    Expansion,
    Origin,
    blamed,
)
from generations.media.errors import UnusableFile
from generations.models import Asset, Generation, Policy
from generations.models.uid import UID_PATTERN
from generations.money.quotes import Quote
from providers import pricing, routing
from providers.catalogue import aliases
from providers.database.text import made_storable, storable
from providers.description import Input, ModelDescription, Options, translation
from providers.description import options as option_rules
from providers.models import ANY, ProviderModel
from providers.routing import families

LONGEST_PROMPT = 32_000
# On pages and in Studio's API. OpenAI's `n` goes further.
MOST_COPIES = 8
LARGEST_COUNT = 10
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
    # The outputs to make, on any model.
    count: int = 1


@dataclass(frozen=True)
class Checked:
    request: Request
    model: ProviderModel
    prompt: str
    options: Options
    inputs: dict[str, list[Asset]]
    origin: Origin = field(default_factory=Origin)
    count: int = 1
    # For `any/<family>`: its stand-in, this route's own price, and the other able routes in order.
    family: ProviderModel | None = None
    route_quote: Quote | None = None
    others: tuple["Checked", ...] = ()

    @property
    def files(self) -> int:
        return sum(map(len, self.inputs.values()))

    def quote(self, policy: Policy) -> Quote:
        routes = [each.route_quote for each in (self, *self.others) if each.route_quote]
        if routes:
            return Quote.among(routes)
        return Quote.of(policy, self.model, self.options, self.prompt, self.count, self.files)


class InvalidRequest(Exception):
    """`fields` has a message for each fault, under a name such as "prompt" or "options.KEY"."""

    def __init__(self, fields: dict[str, str]) -> None:
        super().__init__(" ".join(f"{name}: {message}" for name, message in fields.items()))
        self.fields = fields


class Checker:
    """Checks one member's requests, and each model, asset and set of options only once."""

    def __init__(self, member: Member, known: Sequence[ProviderModel] = ()) -> None:
        """`known` are available models that the caller has read already."""
        self.member = member
        self._models: dict[str, ProviderModel | None] = {model.slug: model for model in known}
        self._assets: dict[str, Asset | None] = {}
        self._unreachable: dict[str, str] = {}
        self._translated: dict[tuple[str, str], tuple[Options, dict[str, str]]] = {}
        self._quotes: dict[tuple[str, str, str, int, int], Quote] = {}
        self._cleaned: dict[tuple[str, str, int], tuple[Options, dict[str, str]]] = {}
        self._filled: dict[tuple[str, str], tuple[dict[str, list[Asset]], dict[str, str]]] = {}
        self._depends_on_prompt = cache(pricing.depends_on_prompt)
        self.elements = Expander(member, LONGEST_PROMPT)

    def check(self, request: Request) -> Checked:
        """Raises InvalidRequest with every fault at once."""
        model = self.model(request.model)
        return self._routed(model, request) if model.routes else self._check(model, request)

    def quote(self, request: Request, policy: Policy) -> Quote:
        """Also of a request that is still being written. Its model has to be available."""
        try:
            return self.check(request).quote(policy)
        except InvalidRequest:
            count = min(max(request.count, 1), LARGEST_COUNT)
            model = self.model(request.model)
            files = sum(map(len, request.inputs.values()))
            return Quote.of(policy, model, request.options, request.prompt, count, files)

    @cached_property
    def _policy(self) -> Policy:
        return Policy.current()

    def _routed(self, family: ProviderModel, request: Request) -> Checked:
        """On the best of the routes that take all of it, and that the member's token allows."""
        token, vocabulary = self.member.token_limits, families.vocabulary(family)
        allowed = [route for route in family.routes if not token or token.allows(route.slug)]
        own_count = translation.count_in(vocabulary, request.options)
        if problem := _count_problem(request.count, own_count, max(request.count, own_count)):
            raise InvalidRequest({"count": problem})
        count = max(request.count, own_count)
        able: list[tuple[Quote, Checked]] = []
        faults: dict[ProviderModel, dict[str, str]] = {}
        for route in allowed or family.routes:
            key = route.slug, json.dumps(request.options)
            if key not in self._translated:
                self._translated[key] = translation.options_for(
                    route.description, vocabulary, request.options
                )
            options, lacking = self._translated[key]
            inputs = translation.inputs_for(route.description, vocabulary, request.inputs)
            faults[route] = {f"options.{made_storable(k)}": why for k, why in lacking.items()}
            try:
                own = replace(request, options=options, inputs=inputs, count=count)
                checked = self._check(route, own)
            except InvalidRequest as error:
                faults[route] = error.fields | faults[route]
            if not faults[route]:
                quote = self._route_quote(checked)
                able.append((quote, replace(checked, route_quote=quote)))
        if not able:
            given = [*(f"options.{k}" for k in request.options)]
            given += [f"inputs.{k}" for k in request.inputs]
            raise InvalidRequest(route_faults.explain(family, faults, given))
        first, *others = (checked for _, checked in sorted(able, key=lambda each: each[0].rank))
        return replace(first, request=request, family=family, others=tuple(others))

    def _route_quote(self, checked: Checked) -> Quote:
        model, options = checked.model, checked.options
        prompt = checked.prompt if self._depends_on_prompt(model) else ""
        count, files = checked.count, checked.files
        key = model.slug, json.dumps(options), prompt, count, files
        if key not in self._quotes:
            self._quotes[key] = Quote.of(self._policy, model, options, prompt, count, files)
        return self._quotes[key]

    def _check(self, model: ProviderModel, request: Request) -> Checked:
        description = model.description
        options, errors = self._options(model, request)
        try:
            sent = self._expanded(description, request)
        except CannotTake as error:
            raise InvalidRequest(errors | {"prompt": str(error)}) from None
        prompt = "" if description.prompt == "ignored" else sent.prompt
        prompt = prompt if prompt.strip() else ""
        if problem := _prompt_problem(description, prompt):
            errors["prompt"] = problem
        key = model.slug, repr(sent.inputs)
        if key not in self._filled:
            faults: dict[str, str] = {}
            self._filled[key] = self._inputs(model, sent.inputs, faults), faults
        inputs, faults = self._filled[key]
        errors |= faults | _named_twice(description, options, inputs)
        if errors:
            raise InvalidRequest(blamed(errors, sent))
        return Checked(request, model, prompt, options, inputs, sent.origin, request.count)

    def _options(self, model: ProviderModel, request: Request) -> tuple[Options, dict[str, str]]:
        """The options to send, and the faults in them and in the count."""
        key = model.slug, repr(request.options), request.count
        if key not in self._cleaned:
            options, wrong = option_rules.clean(model.description, request.options)
            errors = {f"options.{name}": message for name, message in wrong.items()}
            own_count = translation.count_in([model.description], options)
            if problem := _count_problem(request.count, own_count, request.count):
                errors["count"] = problem
            self._cleaned[key] = options, errors
        options, errors = self._cleaned[key]
        return dict(options), dict(errors)

    def model(self, slug: str) -> ProviderModel:
        """The model for an id, or for any other name that `providers.catalogue.aliases` knows.

        For a family it is a stand-in, which has `routes`.
        """
        slug = made_storable(slug)
        if slug not in self._models:
            self._models[slug] = _available(slug) or _available(_id_of(slug))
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
            if problem := why_unfit(slot, asset):
                raise UnusableFile(problem)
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


def _available(slug: str) -> ProviderModel | None:
    if slug.startswith(ANY):
        return families.find(families.key_in(slug))
    return routing.available_models().filter(slug=slug).first()


def _count_problem(count: int, own_count: int, total: int) -> str:
    """`own_count` is what the model's own option for it asks."""
    if count < 1 or total > LARGEST_COUNT:
        return f"Ask for 1 to {MOST_COPIES} outputs."
    if min(count, own_count) > 1 and count != own_count:
        return f"The count is {count}, but an option asks for {own_count}. Leave one of them out."
    return ""


def _id_of(name: str) -> str:
    try:
        return name and aliases.resolve(name)
    except aliases.UnknownName as error:
        raise InvalidRequest({"model": str(error)}) from None


def _with_own_keys(
    model: ModelDescription, given: Mapping[str, Sequence[str]]
) -> Mapping[str, Sequence[str]]:
    """`image` stands for the first picture of a model whose schema has another name for it."""
    if "image" not in given:
        return given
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
    if slug.startswith(ANY):
        return f"No provider of {slug[:100]} is available. Choose another model, or ask an admin."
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

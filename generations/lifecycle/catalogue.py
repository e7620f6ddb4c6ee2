"""The models that a member can choose from. `forms/picker.html` draws a Catalogue."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache

from django.db import transaction
from django.db.models.signals import post_delete, post_save

from generations.assets import links
from generations.models import Generation, Policy
from generations.money.quotes import Quote, label
from providers import pricing, routing
from providers.catalogue import changed
from providers.description import TASKS, ModelDescription
from providers.models import ANY, Credential, Price, ProviderModel
from providers.money import Money
from providers.routing import families

RECENT_SECONDS = 5
_GROUPS = {
    "image": "Make a picture",
    "edit": "Change a picture",
    "video": "Video",
    "audio": "Audio",
    "text": "Text",
    "file": "Training and files",
}
_PURPOSES = {
    "edit": "Edits",
    "fill": "Edits a masked area",
    "upscale": "Upscales",
    "remove_background": "Removes backgrounds",
    "restore": "Restores",
    "train": "Trains",
}


@dataclass(frozen=True)
class Entry:
    model: ProviderModel
    # For a family, its providers' entries, cheapest first.
    routes: tuple["Entry", ...] = ()

    @cached_property
    def price(self) -> Money | None:
        """With every option at its default. A family's is its cheapest provider's."""
        return self.routes[0].price if self.routes else pricing.usual(self.model)

    @cached_property
    def price_label(self) -> str:
        """As `Quote.label`."""
        if self.routes:
            return self.routes[0].price_label
        rough = bool(self.price and self.price.amount) and pricing.usual_is_approximate(self.model)
        return label(self.price, approximate=rough)

    @property
    def model_ids(self) -> list[int]:
        """The primary keys of the models that do its work."""
        return [entry.model.pk for entry in self.routes or [self]]

    @property
    def group(self) -> str:
        description = self.model.description
        changes = description.kind == "image" and needs_files(description)
        return "edit" if changes else description.kind

    @property
    def abilities(self) -> list[str]:
        description = self.model.description
        start = "From files" if needs_files(description) else "From text"
        abilities = [_PURPOSES.get(description.purpose, start)]
        most = sum(slot.max for slot in description.inputs if slot.role == "reference")
        most = min(most, description.max_files or most)
        if most > 1 or (most and not needs_files(description)):
            abilities.append(f"{most} reference{'s' * (most > 1)}")
        if any(slot.role == "lora" for slot in description.inputs):
            abilities.append("LoRA")
        roles = {"count": "several at once", "seed": "seed"}
        return abilities + [name for role, name in roles.items() if description.option_for(role)]


class Catalogue:
    """Reads the models on first use, and once only."""

    def __init__(self) -> None:
        self._reachable: dict[str, bool] = {}

    @cached_property
    def entries(self) -> dict[str, Entry]:
        return {model.slug: Entry(model) for model in routing.available_models()}

    @cached_property
    def families(self) -> dict[str, Entry]:
        """By ids such as `any/flux-2-pro`, even those with one provider."""
        found = families.among(entry.model for entry in self.entries.values())
        return {slug: self._family_entry(family) for slug, family in found.items()}

    @cached_property
    def listings(self) -> list[Entry]:
        """Models as people know them: each family of several providers, and each other model."""
        shared = [entry for entry in self.families.values() if len(entry.routes) > 1]
        sold = {pk for entry in shared for pk in entry.model_ids}
        alone = [entry for entry in self.entries.values() if entry.model.pk not in sold]
        return sorted([*shared, *alone], key=lambda e: (e.model.sandbox, e.model.name.lower()))

    @property
    def by_task(self) -> list[tuple[str, list[Entry]]]:
        groups = [
            (name, [entry for entry in self.listings if entry.model.description.task == task])
            for task, name in TASKS.items()
        ]
        return [(name, entries) for name, entries in groups if entries]

    @cached_property
    def policy(self) -> Policy:
        return Policy.current()

    @property
    def groups(self) -> list[tuple[str, list[Entry]]]:
        entries = sorted(
            self.entries.values(), key=lambda e: (e.model.sandbox, e.model.name.lower())
        )
        groups = [(name, [e for e in entries if e.group == key]) for key, name in _GROUPS.items()]
        return [(name, members) for name, members in groups if members]

    def entry(self, slug: str) -> Entry | None:
        return (self.families if slug.startswith(ANY) else self.entries).get(slug)

    def get(self, slug: str) -> ProviderModel | None:
        """A model, or the stand-in for a family."""
        entry = self.entry(slug)
        return entry.model if entry else None

    def quote_again(self, generation: Generation) -> Quote | None:
        """The price of `actions.as_request`, or None if its model is no longer available."""
        model, used = self.get(generation.asked_model), self.get(generation.model.slug)
        prompt, count = generation.prompt, generation.count
        if model is None:
            return None
        files = len(generation.inputs.all())
        quote = Quote.of(self.policy, model, generation.asked_options, prompt, count, files)
        if not (model.routes and used):
            return quote
        # The provider that it used may be the only one that takes its files.
        known = Quote.of(self.policy, used, generation.options, prompt, count, files).usd
        return replace(quote, most=known) if known.amount > quote.agreed_usd else quote

    def default(self) -> ProviderModel | None:
        """A good first model: text to picture, with a known price, shapes and references."""

        def rank(entry: Entry) -> tuple[object, ...]:
            description = entry.model.description
            return (
                entry.group != "image",
                entry.model.sandbox,
                description.purpose != "create" or description.prompt != "required",
                description.is_ending,
                entry.price is None,
                any(slot.role != "reference" for slot in description.inputs),
                not description.option_for("shape"),
                not description.inputs,
                entry.model.adapter_class.inputs_by != "upload",
                self._usd(entry),
            )

        first = min(self.entries.values(), key=rank, default=None)
        return first.model if first else None

    def best(
        self, able: Callable[[ModelDescription], bool], *, sandbox: bool
    ) -> ProviderModel | None:
        """The cheapest able model that can be given a file. Real work prefers real models."""
        return next(self._ranked(able, sandbox), None)

    def ranked(
        self, able: Callable[[ModelDescription], bool], *, sandbox: bool
    ) -> list[ProviderModel]:
        """`best`, and then the others."""
        return list(self._ranked(able, sandbox))

    def _ranked(
        self, able: Callable[[ModelDescription], bool], sandbox: bool
    ) -> Iterator[ProviderModel]:
        ranked = sorted(
            (entry for entry in self.entries.values() if able(entry.model.description)),
            key=lambda e: (
                e.model.sandbox != sandbox,
                e.model.description.is_ending,
                e.price is None,
                self._usd(e),
            ),
        )
        return (entry.model for entry in ranked if self._reaches(entry.model))

    def _family_entry(self, family: ProviderModel) -> Entry:
        routes = (self.entries[route.slug] for route in family.routes)
        return Entry(family, tuple(sorted(routes, key=lambda e: (e.price is None, self._usd(e)))))

    def _reaches(self, model: ProviderModel) -> bool:
        if model.slug not in self._reachable:
            self._reachable[model.slug] = not links.why_unreachable_for(model)
        return self._reachable[model.slug]

    def _usd(self, entry: Entry) -> Decimal:
        return self.policy.usd(entry.price) if entry.price else Decimal()


def recent() -> Catalogue:
    """Shared between requests, and a few seconds old at most. For showing, never for spending."""
    return cached_for_period(time.monotonic() // RECENT_SECONDS)


def forget_recent(**_: object) -> None:
    """Have this process show a change to the models or the policy at once."""
    cached_for_period.cache_clear()
    # Until the commit, another request may read the old rows again.
    transaction.on_commit(cached_for_period.cache_clear)


def connect() -> None:
    changed.connect(forget_recent)
    for model in (Credential, Policy, Price, ProviderModel):
        post_save.connect(forget_recent, sender=model)
        post_delete.connect(forget_recent, sender=model)


@lru_cache(maxsize=1)
def cached_for_period(period: float) -> Catalogue:
    return Catalogue()


def needs_files(model: ModelDescription) -> bool:
    return bool(model.min_files) or any(slot.min for slot in model.inputs)

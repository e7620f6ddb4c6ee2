"""What the picker says of each model, from the work that a member may see."""

import statistics
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from django.db.models import OuterRef, Q, Subquery

from generations import access
from generations.access import Member
from generations.lifecycle.catalogue import Catalogue, Entry
from generations.models import Asset, Generation, Status
from generations.models.generation import TEXT_TOOLS
from providers.catalogue import aliases
from providers.description import ModelDescription
from providers.models import ProviderModel

# The usual time is the median of this many of each route's latest results.
LATEST_RUNS = 5
MOST_RECENT = 4
_RECENT_REACH = 200
_ICONS = {
    "make": "image",
    "edit": "edit",
    "fill": "brush",
    "upscale": "zoom",
    "remove_background": "eraser",
    "restore": "retry",
    "video": "video",
    "sound": "audio",
    "speech": "audio",
    "transcribe": "text",
    "text": "text",
    "vision": "search",
}


@dataclass(frozen=True)
class Choice:
    entry: Entry
    # Its latest results, newest first.
    runs: list[Generation]
    # Aliases, by the id that they stand for.
    aliases: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def names(self) -> str:
        """All that it is called, a line each."""
        return self._names(self.entry)

    @property
    def routes(self) -> list[tuple[Entry, str]]:
        """Its providers, each with its own `names`."""
        return [(route, self._names(route)) for route in self.entry.routes]

    @property
    def sample(self) -> Asset | None:
        covers = (run.cover for run in self.runs if run.cover and not run.cover.trashed_at)
        return next((cover for cover in covers if cover.blob.has_thumbnail), None)

    @property
    def seconds(self) -> float | None:
        times = [run.duration.total_seconds() for run in self.runs if run.duration is not None]
        return statistics.median(times) if times else None

    @property
    def comparable(self) -> bool:
        return comparable(self.entry.model.description)

    def _names(self, entry: Entry) -> str:
        model = entry.model
        return "\n".join([model.name, model.slug, *self.aliases.get(model.slug, ())])


@dataclass(frozen=True)
class Task:
    key: str
    label: str
    choices: list[Choice]

    @property
    def icon(self) -> str:
        return _ICONS.get(self.key, "models")


def tasks(member: Member, catalogue: Catalogue) -> list[Task]:
    """The member's recent models, then every family and lone model by what it does."""
    runs, named = _latest_runs(member, catalogue), _aliases(catalogue)

    def choice(entry: Entry) -> Choice:
        its = (run for pk in entry.model_ids for run in runs[pk])
        return Choice(entry, sorted(its, key=lambda run: -run.pk), named)

    found = [
        Task(entries[0].model.description.task, label, [choice(entry) for entry in entries])
        for label, entries in catalogue.by_task
    ]
    by_model = {pk: each for task in found for each in task.choices for pk in each.entry.model_ids}
    own = Generation.objects.filter(author=member).exclude(tool__in=TEXT_TOOLS).order_by("-id")
    used = (by_model.get(pk) for pk in own.values_list("model", flat=True)[:_RECENT_REACH])
    recent = list({each.entry.model.slug: each for each in used if each}.values())[:MOST_RECENT]
    return [Task("recent", "Recent", recent), *found] if recent else found


def comparable(model: ModelDescription) -> bool:
    """A mask or a training set is no part of a comparison."""
    special = any(slot.min and slot.role != "reference" for slot in model.inputs)
    return not special and model.purpose != "train"


def _aliases(catalogue: Catalogue) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name, slug in aliases.all_targets().items():
        if entry := catalogue.entry(slug):
            # A family with one provider is listed as that provider's model.
            found[entry.routes[0].model.slug if len(entry.routes) == 1 else slug].append(name)
    return found


def _latest_runs(member: Member, catalogue: Catalogue) -> dict[int, list[Generation]]:
    """In two queries, however many models there are. Pretend work says nothing of a real model."""
    # An admin may open a colleague's private work, but it is not put on show.
    shown = access.generations(member).filter(Q(private=False) | Q(author=member))
    # Asking for a status by name could lead the database to the index of statuses instead.
    latest = shown.filter(model=OuterRef("pk"), output_count__gt=0).order_by("-id").values("id")
    sandboxed = {entry.model.pk: entry.model.sandbox for entry in catalogue.entries.values()}
    ids = ProviderModel.objects.filter(pk__in=sandboxed).values_list(
        *(Subquery(latest[place : place + 1]) for place in range(LATEST_RUNS))
    )
    rows = Generation.objects.filter(pk__in=[pk for row in ids for pk in row if pk])
    runs = defaultdict(list)
    for run in rows.select_related("cover__blob").defer("prompt", "options"):
        if run.status == Status.SUCCEEDED and run.sandbox == sandboxed[run.model_id]:
            runs[run.model_id].append(run)
    return runs

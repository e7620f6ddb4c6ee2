"""Batches as a member may see them: through the generations that are visible."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.db.models import (
    Case,
    Count,
    Exists,
    F,
    IntegerField,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    When,
)
from django.db.models.functions import Left
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.models import Asset, Batch, BatchItem, Generation, Status
from generations.models.generation import LIVE
from generations.money import set_totals
from generations.money.spent import Spent
from generations.web.card_versions import digest

# A start that has been silent for this long was cut off.
_SILENCE = timedelta(seconds=40)

# The groups that a batch's results are counted and filtered by: a label, and its statuses.
GROUPS = {
    "done": ("Done", (Status.SUCCEEDED,)),
    "live": ("To go", LIVE),
    "failed": ("Failed", (Status.FAILED,)),
    "unconfirmed": ("Unconfirmed", (Status.UNCONFIRMED,)),
    "cancelled": ("Cancelled", (Status.CANCELLED,)),
}


@dataclass
class StatusCounts:
    batch: Batch
    title: str
    may_change: bool
    statuses: Counter[str] = field(default_factory=Counter)
    outputs: int = 0
    spent: Spent = field(default_factory=Spent)
    private: bool = True

    @property
    def counts(self) -> dict[str, int]:
        return {
            name: sum(self.statuses[status] for status in statuses)
            for name, (_, statuses) in GROUPS.items()
        }

    @property
    def groups(self) -> list[tuple[str, str, int]]:
        return [(name, GROUPS[name][0], count) for name, count in self.counts.items() if count]

    @property
    def unqueued(self) -> int:
        return self.batch.unqueued if self.may_change else 0

    @property
    def queueing(self) -> bool:
        at = self.batch.advanced_at
        return bool(self.unqueued and at and timezone.now() - at < _SILENCE)

    @property
    def total(self) -> int:
        return self.statuses.total() + self.unqueued

    @property
    def ended(self) -> int:
        return self.statuses.total() - self.counts["live"]

    @property
    def live(self) -> bool:
        return bool(self.counts["live"]) or self.queueing

    @property
    def stamp(self) -> str:
        """Changes when the progress has to be drawn again."""
        facts = sorted(self.statuses.items()), self.spent, self.unqueued, self.queueing
        return digest(facts)


def may_change(member: Member, batch: Batch) -> bool:
    return member.is_admin or batch.author_id == member.pk


def items(member: Member) -> QuerySet[BatchItem]:
    found = BatchItem.objects.filter(access.visible(member, "generation__"))
    return found.filter(generation__trashed_at__isnull=True)


def batches(member: Member) -> QuerySet[Batch]:
    seen = items(member).filter(batch=OuterRef("pk"))
    return Batch.objects.filter(Exists(seen)).select_related("author").order_by("-id")


def generations(member: Member, batch: Batch) -> QuerySet[Generation]:
    """In the order of their rows, with those that a retry has replaced."""
    found = access.generations(member).filter(batch_item__batch=batch)
    return found.order_by("batch_item__position", "id")


def results(member: Member, batch: Batch, group: str = "") -> QuerySet[Generation]:
    found = generations(member, batch).filter(batch_item__replaced=False)
    return found.filter(has_status(*GROUPS[group][1])) if group in GROUPS else found


def has_status(*statuses: Status) -> Q:
    """By ruling the others out, or the database might start from its index of all statuses."""
    return ~Q(status__in=[status for status in Status if status not in statuses])


def counts_by_batch(member: Member, found: list[Batch]) -> list[StatusCounts]:
    """In a few queries, however many batches there are."""
    first = items(member).filter(batch=OuterRef("pk")).order_by("position")
    prompt = Subquery(first.values_list(Left("generation__prompt", 200))[:1])
    prompts = dict(Batch.objects.filter(pk__in=[b.pk for b in found]).values_list("pk", prompt))
    by_id, spent = {}, set_totals.of_batches(member, found)
    for batch in found:
        own = may_change(member, batch)
        title = (own and batch.file_name) or prompts[batch.pk] or "Batch"
        by_id[batch.pk] = StatusCounts(batch, title, own, spent=spent[batch.pk])
    for group in _groups(items(member).filter(batch__in=found)):
        tally = by_id[group["batch"]]
        if not group["replaced"]:
            tally.statuses[group["status"]] += group["count"]
        tally.outputs += group["outputs"]
        tally.private &= group["private"]
    return list(by_id.values())


def counts_of(member: Member, batch: Batch) -> StatusCounts:
    return counts_by_batch(member, [batch])[0]


def _groups(found: QuerySet[BatchItem]) -> Iterable[Mapping[str, Any]]:
    alike = found.values(
        "batch",
        "replaced",
        status=F("generation__status"),
        private=F("generation__private"),
    )
    kept = Asset.objects.filter(generation=OuterRef("generation"), trashed_at=None).order_by()
    # Only one of several outputs can be deleted without its generation.
    outputs = Case(
        When(generation__output_count__lte=1, then="generation__output_count"),
        default=Subquery(kept.values("generation").annotate(n=Count("pk")).values("n")),
        output_field=IntegerField(),
    )
    return alike.annotate(count=Count("id"), outputs=Sum(outputs, default=0))

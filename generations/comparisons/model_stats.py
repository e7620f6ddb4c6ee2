"""The team's own record of each model, from the work that a member may see."""

import statistics
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Subquery
from django.db.models.functions import Coalesce

from generations import access
from generations.access import Member
from generations.lifecycle.catalogue import Catalogue, Entry
from generations.models import Contender, Generation, Status
from generations.money.spent import FINAL
from providers.models import ProviderModel
from providers.money import Money, rounded

# A record covers this many generations, found among no more than `_REACH` of the model's latest.
RECENT = 200
_REACH = 10_000
RECENT_CONTENDERS = 10_000


class Run(NamedTuple):
    """The few fields of a generation that a record needs. Thousands are read for one page."""

    status: str
    started_at: datetime | None
    finished_at: datetime | None
    output_count: int
    cost_amount: Decimal | None
    cost_currency: str
    cost_usd: Decimal | None
    cost_basis: str


@dataclass(frozen=True)
class ModelStats:
    entry: Entry
    price_usd: Decimal | None
    ended: list[Run]
    wins: int
    contests: int

    @cached_property
    def median_seconds(self) -> float | None:
        times = ((run.started_at, run.finished_at) for run in self._done)
        seconds = [(end - start).total_seconds() for start, end in times if start and end]
        return statistics.median(seconds) if seconds else None

    @property
    def failures(self) -> int:
        return len(self.ended) - len(self._done)

    @property
    def failure_percent(self) -> float | None:
        return 100 * self.failures / len(self.ended) if self.ended else None

    @property
    def cost_usd(self) -> Decimal | None:
        return self._mean([run.cost_usd for run in self._priced])

    @property
    def cost(self) -> Money | None:
        """The mean for one result, in the provider's currency if it has kept to one."""
        currencies = {run.cost_currency for run in self._priced}
        mean = self._mean([run.cost_amount for run in self._priced])
        if mean is not None and len(currencies) == 1:
            return Money(mean, *currencies)
        return None if self.cost_usd is None else Money(self.cost_usd)

    @property
    def cost_estimated(self) -> bool:
        return any(run.cost_basis not in FINAL for run in self._priced)

    @property
    def cost_unknown(self) -> bool:
        return bool(self._done) and not self._priced

    @cached_property
    def _done(self) -> list[Run]:
        return [run for run in self.ended if run.status == Status.SUCCEEDED]

    @cached_property
    def _priced(self) -> list[Run]:
        return [run for run in self._done if run.cost_usd is not None]

    def _mean(self, amounts: list[Decimal | None]) -> Decimal | None:
        results = sum(max(run.output_count, 1) for run in self._priced)
        return rounded(sum(filter(None, amounts), Decimal()) / results) if results else None


@dataclass(frozen=True)
class Order:
    label: str
    figure: Callable[[ModelStats], float | Decimal | None] | None = None
    highest_first: bool = False


ORDERS = {
    "name": Order("Model"),
    "price": Order("Price", lambda record: record.price_usd),
    "cost": Order("Real cost", lambda record: record.cost_usd),
    "time": Order("Median time", lambda record: record.median_seconds),
    "failures": Order("Failure rate", lambda record: record.failure_percent),
    "runs": Order("Runs", lambda record: len(record.ended) or None, highest_first=True),
    "wins": Order("Wins", lambda r: r.wins if r.contests else None, highest_first=True),
}


def of(member: Member, catalogue: Catalogue) -> list[ModelStats]:
    """A model that runs in the sandbox has its sandbox record, and any other its real one."""
    wins, contests = _tally(member)
    return [
        ModelStats(
            entry,
            catalogue.policy.usd(entry.price) if entry.price else None,
            _ended(member, entry.model),
            wins[entry.model.pk, entry.model.sandbox],
            contests[entry.model.pk, entry.model.sandbox],
        )
        for entry in catalogue.entries.values()
    ]


def in_order(records: list[ModelStats], order: Order, *, descending: bool) -> list[ModelStats]:
    """Models with no figure come last either way."""
    figure = order.figure
    by_name = sorted(records, key=lambda record: record.entry.model.name.casefold())
    if figure is None:
        return by_name[::-1] if descending else by_name
    sign = -1 if descending else 1
    return sorted(by_name, key=lambda r: (figure(r) is None, sign * float(figure(r) or 0)))


def _ended(member: Member, model: ProviderModel) -> list[Run]:
    latest = Generation.objects.filter(model=model).order_by("-id")
    floor = Coalesce(Subquery(latest.values("id")[_REACH : _REACH + 1]), 0)
    # Asking for statuses by name could lead the database to the index of statuses instead.
    ended = latest.filter(id__gt=floor, finished_at__isnull=False).exclude(status=Status.CANCELLED)
    seen = ended.filter(access.visible(member), sandbox=model.sandbox)
    return [Run(*values) for values in seen.values_list(*Run._fields)[:RECENT]]


def _tally(member: Member) -> tuple[Counter[tuple[int, bool]], Counter[tuple[int, bool]]]:
    """Wins, and comparisons that have a winner, by model and by whether in the sandbox."""
    seen = Contender.objects.filter(access.visible(member, "generation__"))
    decided = seen.filter(Exists(seen.filter(comparison=OuterRef("comparison"), won=True)))
    rows = decided.order_by("-id").values_list("generation__model", "generation__sandbox", "won")
    latest = list(rows[:RECENT_CONTENDERS])
    wins = Counter((model, sandbox) for model, sandbox, won in latest if won)
    return wins, Counter((model, sandbox) for model, sandbox, _ in latest)

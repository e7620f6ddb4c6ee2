"""A project's statement: the ledger's entries, netted into a line for each generation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

from django.contrib.auth import get_user_model
from django.db.models import Min, Q, Sum
from django.db.models.functions import Coalesce
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from generations.access import Member
from generations.assets.file_names import readable
from generations.models import Basis, EntryKind, Generation, LedgerEntry, Project
from generations.money import budgets
from generations.money.spent import FINAL, priced_by
from generations.projects.project_spending import Breakdown, only_in_sandbox
from generations.reports import export
from generations.reports.spending import last_day
from providers.models import ProviderModel
from providers.money import Money

_HELD = Q(kind__in=[EntryKind.HOLD, EntryKind.RELEASE])
_PROMPTS_PER_QUERY = 500
_COLUMNS = (
    *("project", "day", "generation", "member", "model", "prompt"),
    *("amount", "currency", "usd", "held_usd", "estimated", "basis", "sandbox", "fallback_usd"),
)


@dataclass(frozen=True)
class Line:
    day: date
    uid: str
    member: Member
    model: ProviderModel
    basis: Basis
    # As the provider bills it, whether spent or held.
    money: Money
    usd: Decimal
    held_usd: Decimal
    # What budgets count as spent when the price is unknown. It is no cost, so `usd` is then zero.
    fallback_usd: Decimal = Decimal()

    @property
    def estimated(self) -> bool:
        return self.basis not in FINAL


class Statement:
    """Its lines are read in one query, and every total is a sum of them."""

    def __init__(
        self, project: Project, *, sandbox: bool | None, month: date | None = None
    ) -> None:
        """It covers real money or the sandbox's. With None, whichever the project's page shows."""
        if sandbox is None:
            real, pretend = budgets.of_project(project), budgets.of_project(project, sandbox=True)
            sandbox = only_in_sandbox(real, pretend)
        self.project, self.sandbox, self.month = project, sandbox, month
        entries = LedgerEntry.objects.filter(project=project, sandbox=sandbox)
        if month:
            entries = entries.filter(day__range=(month, last_day(month)))
        keys = entries.annotate(source=priced_by()).values_list(
            "day", "generation_uid", "member", "model", "basis", "currency", "source"
        )
        sums = keys.annotate(
            billed=Sum("amount"),
            spent=Sum("usd", filter=~_HELD),
            held=Sum("usd", filter=_HELD),
            first=Min("id"),
        )
        # Work that was moved away, released or repriced nets to nothing.
        rows = [row for row in sums.order_by("day", "first") if row[8] or row[9]]
        members = get_user_model().objects.in_bulk({row[2] for row in rows})
        models = ProviderModel.objects.defer("described").in_bulk({row[3] for row in rows})
        self.lines = [
            Line(
                day,
                uid,
                members[member],
                models[model],
                Basis(basis),
                Money(billed, currency),
                Decimal() if source == Basis.FALLBACK else spent or Decimal(),
                held or Decimal(),
                (spent or Decimal()) if source == Basis.FALLBACK else Decimal(),
            )
            for day, uid, member, model, basis, currency, source, billed, spent, held, _ in rows
        ]
        self.spent = sum((line.usd for line in self.lines), Decimal())
        self.held = sum((line.held_usd for line in self.lines), Decimal())
        self.unpriced = sum(bool(line.fallback_usd) for line in self.lines)
        self.fallback = sum((line.fallback_usd for line in self.lines), Decimal())
        self.estimated = sum((line.usd for line in self.lines if line.estimated), Decimal())

    @property
    def to_the_cent(self) -> Decimal:
        return self.spent.quantize(Decimal("0.01"), ROUND_HALF_UP)

    @cached_property
    def breakdown(self) -> Breakdown:
        return Breakdown.of((line.member, line.model, line.day, line.usd) for line in self.lines)

    def with_prompts(self) -> Iterator[tuple[Line, str]]:
        for start in range(0, len(self.lines), _PROMPTS_PER_QUERY):
            lines = self.lines[start : start + _PROMPTS_PER_QUERY]
            prompts = _prompts(lines)
            yield from ((line, prompts.get(line.uid, "(deleted)")) for line in lines)

    def as_download(self) -> StreamingHttpResponse:
        name = readable(self.project.name, "project", longest=200)
        month = f"-{self.month:%Y-%m}" if self.month else ""
        file_name = f"{name}{'-sandbox' if self.sandbox else ''}-statement{month}.csv"
        return StreamingHttpResponse(
            self.as_csv(),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, file_name)},
        )

    def as_csv(self) -> Iterator[str]:
        rows = (
            [
                self.project.name,
                line.day,
                line.uid,
                line.member.get_username(),
                line.model.slug,
                prompt,
                "" if line.fallback_usd else line.money.amount,
                line.money.currency,
                "" if line.fallback_usd else line.usd,
                line.held_usd,
                line.estimated,
                line.basis.value,
                self.sandbox,
                line.fallback_usd,
            ]
            for line, prompt in self.with_prompts()
        )
        return export.table_as_csv(_COLUMNS, rows)


def _prompts(lines: Sequence[Line]) -> dict[str, str]:
    """A statement is made to be handed on, so it hides private work from its author too."""
    work = Generation.objects.filter(uid__in=[line.uid for line in lines], trashed_at=None)
    rows = work.values_list("uid", Coalesce("typed_prompt", "prompt"), "private")
    return {uid: "(private)" if private else prompt for uid, prompt, private in rows}

"""Storing a plan, and appraising it against the models and prices of the moment."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from django.utils import timezone

from generations.access import Member
from generations.batches.plans import Plan, Planned
from generations.elements import notes
from generations.forms import fitting
from generations.lifecycle import same_seed
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Checked, Checker, InvalidRequest
from generations.models import Batch, BatchFile, BatchPreview, Generation
from generations.money.quote_totals import Total
from generations.money.quotes import Quote
from providers.database import bulk, writing
from providers.description.options import as_text
from providers.models import ProviderModel

KEPT_FOR = timedelta(days=1)


@dataclass(frozen=True)
class PricedRow:
    position: int
    planned: Planned
    model: ProviderModel | None
    quote: Quote | None
    error: str
    # Work that already made this, with the same seed.
    earlier: Generation | None = None
    # The prompt with its elements in place, if it calls on any.
    sent: str = ""
    # Of an `@word` that names no element.
    remark: str = ""

    @property
    def settings(self) -> list[tuple[str, str]]:
        options = self.model.description.options if self.model else ()
        given = self.planned.options
        return [(o.label, as_text(given[o.key])) for o in options if o.key in given]


class PricedPlan:
    """The rows of a preview that are still to be queued, each with its price or its error."""

    @bulk.collector_paused()
    def __init__(self, preview: BatchPreview, catalogue: Catalogue) -> None:
        self.preview, self.catalogue = preview, catalogue
        self.plan = Plan.model_validate(preview.plan)
        self.batch = Batch.objects.filter(uid=preview.uid).first()
        self.first = self.batch.next_row if self.batch else 0
        self.total = Total(catalogue.policy)
        self._checker = Checker(preview.author)
        over = self.batch and not self.batch.unqueued
        positions = () if over else range(self.first, len(self.plan.rows))
        self._checked: dict[int, Checked] = {}
        self._unknown: dict[str, None] = {}
        rows = [self._appraise(position) for position in positions]
        found = same_seed.earlier_of_each(preview.author, list(self._checked.values()))
        earlier = dict(zip(self._checked, found, strict=True))
        self.rows = [
            replace(row, earlier=work) if (work := earlier.get(row.position)) else row
            for row in rows
        ]

    @cached_property
    def ready(self) -> list[PricedRow]:
        return [row for row in self.rows if not row.error]

    @cached_property
    def faulty(self) -> list[PricedRow]:
        return [row for row in self.rows if row.error]

    @cached_property
    def noted(self) -> list[PricedRow]:
        return [row for row in self.ready if row.planned.note or row.earlier or row.remark]

    @cached_property
    def repeated(self) -> list[PricedRow]:
        return [row for row in self.ready if row.earlier]

    @property
    def stamp(self) -> str:
        """Changes when other rows would be started, or an element in them has changed."""
        called = [(c.prompt, c.origin.files) for c in self._checked.values() if c.origin.typed]
        return f"{zlib.crc32(str([row.position for row in self.ready] + called).encode()):x}"

    @cached_property
    def unknown_note(self) -> str:
        return notes.unknown_note(list(self._unknown))

    def _appraise(self, position: int) -> PricedRow:
        row = self.plan.rows[position]
        model = self.catalogue.get(row.model)
        if row.error:
            return PricedRow(position, row, model, None, row.error)
        try:
            checked = self._checker.check(self.plan.request(row))
        except InvalidRequest as invalid:
            error = fitting.explain(invalid, model.description if model else None)
            return PricedRow(position, row, model, None, error)
        self._checked[position] = checked
        quote = (
            self.total.include(checked.quote(self.catalogue.policy), checked.model)
            if checked.family
            else self.total.add(checked.model, checked.options, checked.prompt, files=checked.files)
        )
        unknown = self._checker.elements.read(row.prompt).unknown
        self._unknown |= dict.fromkeys(unknown)
        sent, remark = (
            checked.prompt if checked.origin.typed else "",
            notes.unknown_note(unknown),
        )
        return PricedRow(position, row, model, quote, "", sent=sent, remark=remark)


def store(member: Member, form: Mapping[str, object], plan: Plan) -> BatchPreview:
    content = plan.model_dump(exclude_defaults=True)
    with writing():
        return BatchPreview.objects.create(author=member, form=form, plan=content)


def keep_file(member: Member, name: str, data: bytes) -> BatchFile:
    with writing():
        return BatchFile.objects.create(owner=member, name=name, data=data)


def sweep_previews() -> None:
    """Remove old previews and their files, unless a batch has rows in them still to queue."""
    old = timezone.now() - KEPT_FOR
    unfinished = Batch.objects.filter(unqueued__gt=0).values("uid")
    with writing():
        BatchPreview.objects.filter(created_at__lt=old).exclude(uid__in=unfinished).delete()
        BatchFile.objects.filter(created_at__lt=old).delete()

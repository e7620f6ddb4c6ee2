"""An admin's correction of what work cost: one job, or a model's past work.

It starts from the ledger, so that work deleted for good can be corrected too.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef

from generations.access import Member
from generations.lifecycle import locking, transitions
from generations.models import Basis, EntryKind, Generation, Job, JobState, LedgerEntry, Policy
from generations.money import ledger
from providers import pricing
from providers.database import writing
from providers.description import Options
from providers.description.options import output_count
from providers.models import ProviderModel
from providers.money import Money

_CHUNK = 50
_AWAITED = (JobState.QUEUED, JobState.SENDING, JobState.RUNNING, JobState.UNCONFIRMED)


@dataclass(frozen=True)
class Change:
    # The job's last entry when the admin looked.
    entry: LedgerEntry
    new: Money

    @property
    def old(self) -> Money:
        return self.entry.money * int(self.entry.kind == EntryKind.CHARGE)


@dataclass(frozen=True)
class Plan:
    changes: list[Change]
    # Jobs that have no price, or whose count or options were deleted with them.
    left_out: int = 0

    @property
    def old_usd(self) -> Decimal:
        charges = (each.entry for each in self.changes if each.entry.kind == EntryKind.CHARGE)
        return sum((entry.usd for entry in charges), Decimal())

    def new_usd(self, policy: Policy) -> Decimal:
        amounts = (ledger.corrected_usd(policy, each.entry, each.new) for each in self.changes)
        return sum(amounts, Decimal())


def last_entry(job_id: int) -> LedgerEntry | None:
    return LedgerEntry.objects.filter(job_id=job_id).order_by("id").last()


def obstacle(entry: LedgerEntry, job: Job | None) -> str:
    """Why the cost of the job with this last entry cannot be corrected; empty if it can."""
    if job and (job.state == JobState.UNCONFIRMED or job.possibly_charged):
        return "This job has to be settled first, on its generation's page."
    if entry.kind == EntryKind.HOLD or (job and job.state in _AWAITED):
        return "This job has not been charged yet. Correct it once it has ended."
    return "" if entry.credential_id else "This job was never sent, so it cost nothing."


def plan(
    model: ProviderModel,
    each: Money | None,
    *,
    bases: Sequence[str],
    since: date | None = None,
    until: date | None = None,
) -> Plan:
    """Reprice a model's charges at `each` for an output, or else at its price of today."""
    later = LedgerEntry.objects.filter(job_id=OuterRef("job_id"), id__gt=OuterRef("id"))
    charges = LedgerEntry.objects.filter(
        ~Exists(later),
        model=model,
        sandbox=model.sandbox,
        kind=EntryKind.CHARGE,
        basis__in=bases,
        day__range=(since or date.min, until or date.max),
    )
    jobs = Job.objects.filter(pk__in=charges.values("job_id"))
    asked = {row[0]: row[1:] for row in jobs.values_list("pk", "options", "generation__prompt")}
    changes, left_out = [], 0
    for entry in charges.order_by("id"):
        new = _price(model, each, *asked.get(entry.job_id or 0, (None, None)))
        if new is None:
            left_out += 1
        elif (entry.money, entry.basis) != (new, Basis.ADMIN):
            changes.append(Change(entry, new))
    return Plan(changes, left_out)


def apply(changes: Sequence[Change], *, by: Member, reason: str) -> list[Change]:
    """Gives those that were made. A job whose figure has moved since the admin looked is left."""
    made = []
    for start in range(0, len(changes), _CHUNK):
        chunk = changes[start : start + _CHUNK]
        with writing():
            # Every generation before the money settings, which is the order of all locks.
            theirs = Generation.objects.filter(uid__in=[c.entry.generation_uid for c in chunk])
            list(theirs.select_for_update(no_key=True).order_by("id").values_list("pk"))
            Policy.locked()
            made += [change for change in chunk if _make(change, by, reason)]
    return made


def _make(change: Change, by: Member, reason: str) -> bool:
    entry = change.entry
    if last_entry(entry.job_id or 0) != entry:
        return False
    stored = Job.objects.filter(pk=entry.job_id or 0).first()
    if obstacle(entry, stored):
        return False
    note = f"{by.get_username()} corrected the cost from {change.old} to {change.new}: {reason}"
    with locking.changing(stored) if stored else nullcontext() as job:
        transitions.correct(job, entry, change.new, by, note)
    return True


def _price(
    model: ProviderModel, each: Money | None, options: Options | None, prompt: str | None
) -> Money | None:
    if options is None:
        return None if model.description.option_for("count") else each
    if each is None:
        return pricing.quote(model, options, prompt)
    return each * output_count(model.description, options)

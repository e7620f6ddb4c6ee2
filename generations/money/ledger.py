"""Writing the ledger. Every function here runs inside the caller's transaction.

A job's entries are never edited. Callers say where the job should stand, and the entries that
take it there are appended, so saying the same thing twice writes nothing.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max
from django.utils import timezone

from generations.access import Member
from generations.models import Basis, Call, EntryKind, Generation, Job, LedgerEntry, Policy, Project
from generations.money import totals
from providers.database import bulk, writing
from providers.models import Credential
from providers.money import Money, rounded

_UNDONE_BY = {EntryKind.HOLD: EntryKind.RELEASE, EntryKind.CHARGE: EntryKind.CORRECTION}
_OF_THE_JOB = (
    "member_id",
    "model_id",
    "credential_id",
    "sandbox",
    "generation_uid",
    "job_id",
    "project_id",
    "token_id",
)


@dataclass(frozen=True)
class Figure:
    money: Money
    basis: str


def settled_by_admin(job: Job) -> bool:
    return job.entries[-1].recorded_by_id is not None


def standings(jobs: Iterable[Job]) -> list[LedgerEntry]:
    """The hold or charge now in force for each job that has one."""
    theirs = LedgerEntry.objects.filter(job_id__in=[job.pk for job in jobs]).order_by()
    last = theirs.values("job_id").annotate(last=Max("id")).values("last")
    entries = LedgerEntry.objects.filter(pk__in=last).order_by("job_id")
    return [entry for entry in entries if entry.kind in _UNDONE_BY]


def standing(job: Job) -> LedgerEntry | None:
    return job.entries[-1] if job.entries[-1].kind in _UNDONE_BY else None


def best_figure(job: Job) -> Figure:
    """The latest figure that the job was held or charged at, even if since released."""
    entry = next(
        entry
        for entry in reversed(job.entries)
        if entry.kind in _UNDONE_BY and entry.basis != Basis.POSSIBLE
    )
    return Figure(entry.money, entry.basis)


def open_holds(policy: Policy, holds: Iterable[tuple[Job, Figure]]) -> None:
    """The first entry of each new job. `policy` is locked, and the budgets are checked."""
    today, entries = totals.today(), []
    patterns: dict[tuple[object, ...], LedgerEntry] = {}
    counts: Counter[tuple[object, ...]] = Counter()
    for job, figure in holds:
        generation = job.generation
        alike = figure, job.author_id, job.model_id, job.credential_id, job.sandbox
        key = *alike, generation.project_id, generation.token_id
        if (pattern := patterns.get(key)) is None:
            pattern = patterns[key] = _entry(policy, job, EntryKind.HOLD, figure, today)
        counts[key] += 1
        entries.append(bulk.like(pattern, generation_uid=generation.uid, job_id=job.pk))
    bulk.insert(entries)
    totals.add(
        bulk.like(entry, amount=entry.amount * counts[key], usd=entry.usd * counts[key])
        for key, entry in patterns.items()
    )


def hold(job: Job, figure: Figure) -> None:
    _stand_at(job, EntryKind.HOLD, figure)


def charge(job: Job, figure: Figure, *, by: Member | None = None, note: str = "") -> None:
    _stand_at(job, EntryKind.CHARGE, figure, by, note)


def release(job: Job, *, by: Member | None = None, note: str = "") -> None:
    """Nothing was charged: undo the hold, or the charge."""
    _stand_at(job, EntryKind.RELEASE, None, by, note)


def release_all(jobs: Sequence[Job]) -> None:
    """As `release`, for many jobs in a few queries."""
    policy, by_id = Policy.locked(), {job.pk: job for job in jobs}
    _append([_undo(policy, by_id[entry.job_id or 0], entry) for entry in standings(jobs)])


def move(in_force: Iterable[LedgerEntry], project: Project | None, *, note: str) -> None:
    """Undo each hold or charge in its project, and make it again in another. The policy is locked.

    The day, the rate and any admin's name stay, so that only the projects' totals change.
    """
    entries, now = [], timezone.now()
    for entry in in_force:
        undo = bulk.like(entry, id=None, created_at=now, note=note)
        again = bulk.like(undo, project_id=project.pk if project else None)
        undo.kind = _UNDONE_BY[EntryKind(entry.kind)]
        undo.amount, undo.usd = -entry.amount, -entry.usd
        entries += [undo, again]
    bulk.insert(entries)
    totals.add(entries)


def top_up(credential: Credential, money: Money, *, by: Member, note: str = "") -> LedgerEntry:
    """Money paid in at the provider. A negative amount takes back a mistaken one."""
    return _by_admin(EntryKind.TOP_UP, credential, money, None, by, note)


def correct(
    credential: Credential, money: Money, *, member: Member | None, by: Member, note: str
) -> LedgerEntry:
    """Spending that belongs to no job: positive for a charge, negative for a refund."""
    return _by_admin(EntryKind.CORRECTION, credential, money, member, by, note)


def restate(last: LedgerEntry, money: Money, *, by: Member, note: str) -> None:
    """Charge an admin's figure to the job whose last entry this is. The job itself may be gone."""
    policy = Policy.locked()
    charged = _priced(policy, EntryKind.CHARGE, Figure(money, Basis.ADMIN), last.day)
    charged.rate, charged.usd = _rate(policy, last, money), corrected_usd(policy, last, money)
    entries = [charged]
    if last.kind == EntryKind.CHARGE:
        undo = _priced(policy, EntryKind.CORRECTION, Figure(last.money * -1, last.basis), last.day)
        undo.rate, undo.usd = last.rate, -last.usd
        entries.insert(0, undo)
    for entry in entries:
        for name in _OF_THE_JOB:
            setattr(entry, name, getattr(last, name))
        entry.recorded_by, entry.note = by, note
    # Work that cost nothing is moved without entries, so its last one may name an earlier project.
    if generation := Generation.objects.filter(uid=last.generation_uid).only("project").first():
        charged.project_id = generation.project_id
    _append(entries)


def corrected_usd(policy: Policy, last: LedgerEntry, money: Money) -> Decimal:
    return rounded(money.amount / _rate(policy, last, money))


def _rate(policy: Policy, last: LedgerEntry, money: Money) -> Decimal:
    """The money left the account back then, so the rate of that time holds if it is known."""
    return Decimal(last.rate) if last.currency == money.currency else policy.rate(money.currency)


def _stand_at(
    job: Job, kind: EntryKind, figure: Figure | None, by: Member | None = None, note: str = ""
) -> None:
    # The caller holds the generation's lock, so no one else is writing this job's entries.
    last = job.entries[-1]
    if job.cost_corrected and by is None:
        _note_disagreement(job, figure)
        return
    in_force = last.kind in _UNDONE_BY
    if (last.kind, Figure(last.money, last.basis)) == (kind, figure) or not (in_force or figure):
        return
    policy = Policy.locked()
    entries = [_undo(policy, job, last)] if in_force else []
    if figure:
        entries.append(_entry(policy, job, kind, figure, last.day))
    for entry in entries:
        entry.recorded_by, entry.note = by, note
    _append(entries)
    job.entries += entries


def _note_disagreement(job: Job, figure: Figure | None) -> None:
    """An admin's correction stands, and the timeline shows once what the provider said."""
    kept = job.entries[-1].money
    said = figure.money if figure else kept * 0
    if (figure is None or figure.basis == Basis.PROVIDER) and said != kept:
        note = f"The provider puts job {job.pk} at {said}. The admin's correction to {kept} stays."
        Call.objects.get_or_create(generation_id=job.generation_id, note=note)


def _undo(policy: Policy, job: Job, entry: LedgerEntry) -> LedgerEntry:
    undone = Figure(entry.money * -1, entry.basis)
    undo = _entry(policy, job, _UNDONE_BY[EntryKind(entry.kind)], undone, entry.day)
    # At the rate that it was written at, so that the two cancel exactly.
    undo.rate, undo.usd = entry.rate, -entry.usd
    return undo


def _entry(policy: Policy, job: Job, kind: EntryKind, figure: Figure, day: date) -> LedgerEntry:
    entry = _priced(policy, kind, figure, day)
    entry.member_id, entry.model_id = job.author_id, job.model_id
    entry.credential_id, entry.sandbox = job.credential_id, job.sandbox
    entry.generation_uid, entry.job_id = job.generation.uid, job.pk
    entry.project_id, entry.token_id = job.generation.project_id, job.generation.token_id
    return entry


def _priced(policy: Policy, kind: EntryKind, figure: Figure, day: date) -> LedgerEntry:
    money = figure.money
    return LedgerEntry(
        kind=kind,
        basis=figure.basis,
        day=day,
        amount=money.amount,
        currency=money.currency,
        rate=policy.rate(money.currency),
        usd=policy.usd(money),
    )


def _by_admin(
    kind: EntryKind,
    credential: Credential,
    money: Money,
    member: Member | None,
    by: Member,
    note: str,
) -> LedgerEntry:
    today = totals.today()
    with writing():
        entry = _priced(Policy.locked(), kind, Figure(money, Basis.ADMIN), today)
        entry.credential, entry.sandbox = credential, credential.sandbox
        entry.member, entry.recorded_by, entry.note = member, by, note
        _append([entry])
    return entry


def _append(entries: list[LedgerEntry]) -> None:
    LedgerEntry.objects.bulk_create(entries)
    totals.add(entries)

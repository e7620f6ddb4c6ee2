"""What batches and comparisons have cost, whatever has become of their work since.

A generation holds the sum of its ledger entries. Once it has left its set, the entries are read.
"""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Count, Exists, F, OuterRef, Q, Sum
from django.db.models.lookups import IsNull

from generations.access import Member
from generations.models import (
    Basis,
    Batch,
    BatchItem,
    Comparison,
    Contender,
    FormerPart,
    Generation,
    LedgerEntry,
)
from generations.money.spent import Spent, priced_by


def of_batches(member: Member, batches: Sequence[Batch]) -> dict[int, Spent]:
    """By id. Others' private work is left out."""
    return _totals(member, BatchItem, "batch", [each.pk for each in batches])


def of_comparisons(member: Member, comparisons: Sequence[Comparison]) -> dict[int, Spent]:
    return _totals(member, Contender, "comparison", [each.pk for each in comparisons])


def keep_costs(generation_ids: Sequence[int]) -> None:
    """Call in the transaction that deletes these generations, or takes them from their sets."""
    leaving = Generation.objects.filter(pk__in=generation_ids)
    places = leaving.values_list("uid", "batch_item__batch", "contender__comparison")
    FormerPart.objects.bulk_create(
        FormerPart(generation_uid=uid, batch_id=batch, comparison_id=comparison)
        for uid, batch, comparison in places
        if batch or comparison
    )
    its_own = leaving.filter(uid=OuterRef("generation_uid"))
    parts = FormerPart.objects.filter(generation_uid__in=leaving.values("uid"))
    parts.update(private=Exists(its_own.filter(private=True)))


def _totals(
    member: Member, table: type[BatchItem | Contender], of: str, ids: list[int]
) -> dict[int, Spent]:
    totals = {pk: Spent() for pk in ids}
    parts = table.objects.filter(**{f"{of}__in": ids})
    if not member.is_admin:
        parts = parts.filter(Q(generation__private=False) | Q(generation__author=member))
    alike = parts.values_list(
        of,
        "generation__cost_basis",
        "generation__sandbox",
        IsNull(F("generation__cost_usd"), True),
    )
    sums = alike.annotate(usd=Sum("generation__cost_usd"), count=Count("id")).order_by()
    for pk, basis, sandbox, _, usd, count in sums:
        totals[pk].add(usd, basis, sandbox=sandbox, count=count)
    _add_former_parts(member, of, totals)
    return totals


def _add_former_parts(member: Member, of: str, totals: dict[int, Spent]) -> None:
    parts = FormerPart.objects.filter(**{f"{of}__in": list(totals)})
    if not (places := dict(parts.values_list("generation_uid", of))):
        return
    entries = LedgerEntry.objects.filter(generation_uid__in=parts.values("generation_uid"))
    if not member.is_admin:
        work = Generation.objects.filter(uid=OuterRef("generation_uid"))
        shared = parts.filter(Exists(work.filter(private=False)) | Q(~Exists(work), private=False))
        entries = entries.filter(
            Q(member=member) | Q(generation_uid__in=shared.values("generation_uid"))
        )
    alike = entries.values_list("generation_uid", "basis", "sandbox", priced_by())
    figures = defaultdict(list)
    for uid, basis, sandbox, source, usd in alike.annotate(net=Sum("usd")).order_by():
        if usd and uid in places:
            figures[uid, sandbox].append((None if source == Basis.FALLBACK else usd, basis))
    for (uid, sandbox), its in figures.items():
        # As on a generation, one unknown figure makes the whole of its cost unknown.
        unknown = [(usd, basis) for usd, basis in its if usd is None]
        for usd, basis in unknown[:1] or its:
            totals[places[uid]].add(usd, basis, sandbox=sandbox)

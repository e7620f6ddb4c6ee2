"""What several generations have cost so far. `web/spent.html` draws it."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Case, OuterRef, Subquery, When

from generations.models import Basis, LedgerEntry
from providers.money import Money

FINAL = (Basis.PROVIDER, Basis.ADMIN)


@dataclass
class Spent:
    usd: Decimal = Decimal()
    sandbox_usd: Decimal = Decimal()
    unpriced: int = 0
    estimated: bool = False
    only_sandbox: bool = True

    def add(self, usd: Decimal | None, basis: str, *, sandbox: bool, count: int = 1) -> None:
        """`usd` is the cost of all `count` generations, or None if that is unknown."""
        self.only_sandbox &= sandbox
        if usd is None:
            self.unpriced += count
            return
        self.usd += usd
        self.sandbox_usd += usd if sandbox else 0
        self.estimated |= basis not in FINAL

    @property
    def total(self) -> Money:
        return Money(self.usd)

    @property
    def in_sandbox(self) -> Money:
        return Money(self.sandbox_usd)


def priced_by() -> Case:
    """A ledger entry's basis. A possible charge has that of the figure which it repeats."""
    earlier = LedgerEntry.objects.filter(job_id=OuterRef("job_id"), id__lt=OuterRef("id"))
    repeated = earlier.exclude(basis=Basis.POSSIBLE).order_by("-id").values("basis")[:1]
    return Case(When(basis=Basis.POSSIBLE, then=Subquery(repeated)), default="basis")

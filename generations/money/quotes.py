"""The price that a member sees before spending, and the check that it still holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from generations.models import Basis, Policy
from generations.money import budgets
from generations.money.ledger import Figure
from providers import pricing
from providers.description import Options, translation
from providers.description import options as option_rules
from providers.models import ProviderModel
from providers.money import LARGEST, USD, Money, plain
from providers.routing import copies, families, health
from providers.routing.unaffordable import Work


class PriceRose(Exception):
    """The work would cost more than the member was shown. `usd` is its new total."""

    def __init__(self, usd: Decimal, agreed_usd: Decimal) -> None:
        was, now = str(Money(agreed_usd)), str(Money(usd))
        if was == now:
            was, now = f"${plain(agreed_usd)}", f"${plain(usd)}"
        super().__init__(
            f"The price has risen from {was} to {now}. Nothing was spent. "
            "Send it again to pay the new price."
        )
        self.usd, self.agreed_usd = usd, agreed_usd


def by_job(
    policy: Policy,
    model: ProviderModel,
    options: Options,
    prompt: str | None,
    count: int = 1,
    files: int = 0,
) -> list[tuple[Options, Figure]]:
    """The options of each job that a request needs, and what it would hold."""
    jobs = copies.split(model, options, count)
    return [(each, budgets.expected(policy, model, each, prompt, files)) for each in jobs]


def total_usd(
    policy: Policy,
    model: ProviderModel,
    options: Options,
    prompt: str | None = None,
    count: int = 1,
) -> Decimal:
    """What a request with these checked options would hold: the sum over its jobs."""
    return sum_usd(policy, (figure for _, figure in by_job(policy, model, options, prompt, count)))


def check_agreed(policy: Policy, figures: Iterable[Figure], agreed_usd: Decimal | None) -> None:
    """Raise PriceRose if the holds come to more than was agreed. None agrees to any price."""
    if agreed_usd is not None and (usd := sum_usd(policy, figures)) > agreed_usd:
        raise PriceRose(usd, agreed_usd)


def read_agreed(text: str | None) -> Decimal | None:
    """A form's agreed price. None if it has none; a garbled one agrees to nothing."""
    if text is None:
        return None
    try:
        amount = Decimal(text)
    except InvalidOperation:
        return Decimal()
    return amount if amount.is_finite() and 0 <= amount <= LARGEST else Decimal()


def sum_usd(policy: Policy, figures: Iterable[Figure]) -> Decimal:
    return sum((policy.usd(figure.money) for figure in figures), Decimal())


_TOKEN = re.compile(r"(\d{1,20}(?:\.\d{1,8})?) (\d{1,20}(?:\.\d{1,8})?) (\d{1,9})")


class ShownPrice(NamedTuple):
    """What a form sends back in `agreed`, for one request or for many."""

    usd: Decimal
    # The part outside the sandbox. Without it, a pretend price would agree to real money.
    real_usd: Decimal
    # How many of the requests had no known price.
    unpriced: int

    @classmethod
    def read(cls, token: str) -> "ShownPrice | None":
        found = _TOKEN.fullmatch(token)
        return cls(Decimal(found[1]), Decimal(found[2]), int(found[3])) if found else None

    @property
    def token(self) -> str:
        return f"{self.usd:f} {self.real_usd:f} {self.unpriced}"

    def is_within(self, token: str) -> bool:
        """It costs no more than was shown, in all and in real money, and is no less certain."""
        shown = self.read(token)
        return shown is not None and (
            self.usd <= shown.usd
            and self.real_usd <= shown.real_usd
            and self.unpriced <= shown.unpriced
        )


@dataclass(frozen=True)
class Quote:
    # None when unknown; `usd` is then the fallback that budgets count.
    price: Money | None
    usd: Money
    sandbox: bool = False
    # For a family: in USD, the dearest provider that the work may move to, if that is dearer.
    most: Money | None = None
    # The model that is quoted, which for a family is its first choice.
    route: ProviderModel | None = field(default=None, compare=False)
    healthy: bool = field(default=True, compare=False)
    # The charge may differ from the price.
    approximate: bool = field(default=False, compare=False)

    @classmethod
    def of(
        cls,
        policy: Policy,
        model: ProviderModel,
        options: Options,
        prompt: str | None = None,
        count: int = 1,
        files: int = 0,
    ) -> "Quote":
        """A family is quoted by its options alone. `Checked.quote` allows for files too.

        `files` is the number of input files, for which some providers bill.
        """
        if model.routes:
            return cls.among(_of_routes(policy, model, options, prompt, count, files))
        jobs = by_job(policy, model, options, prompt, count, files)
        figures = [figure for _, figure in jobs]
        usd = Money(sum_usd(policy, figures))
        currencies = {figure.money.currency for figure in figures}
        price = None
        if all(figure.basis != Basis.FALLBACK for figure in figures):
            amount = sum((figure.money.amount for figure in figures), Decimal())
            price = Money(amount, *currencies) if len(currencies) == 1 else usd
        healthy = not model.senders or health.is_healthy(model, Work.of(model, jobs[0][0], prompt))
        rough = bool(price and price.amount) and pricing.is_approximate(
            model, jobs[0][0], prompt, files
        )
        return cls(price, usd, model.sandbox, route=model, healthy=healthy, approximate=rough)

    @classmethod
    def among(cls, routes: Sequence["Quote"]) -> "Quote":
        """The first choice of a family's routes, with the most that a move could cost."""
        first = min(routes, key=lambda quote: quote.rank)
        most = max((quote.usd.amount for quote in routes if quote.price), default=Decimal())
        return replace(first, most=Money(most)) if most > first.usd.amount else first

    @property
    def rank(self) -> tuple[bool, bool, Decimal]:
        """Routes go in this order: healthy before not, a known price before none, then by price."""
        return not self.healthy, self.price is None, self.usd.amount

    @property
    def agreed_usd(self) -> Decimal:
        """What a member who has seen this agrees to."""
        return (self.most or self.usd).amount

    @property
    def token(self) -> str:
        """For a form to send back in `agreed`, as the price that the member saw."""
        real = Decimal() if self.sandbox else self.agreed_usd
        return ShownPrice(self.agreed_usd, real, int(self.price is None)).token

    @property
    def converted(self) -> bool:
        return self.price is not None and self.price.currency != USD

    @property
    def label(self) -> str:
        """Such as "$0.04" or "about $0.04". Empty when the price is unknown."""
        return label(self.price, approximate=self.approximate)

    def __str__(self) -> str:
        first = self.label or f"counts as {self.usd}"
        return f"{first} to {self.most}" if self.most else first


def label(price: Money | None, *, approximate: bool) -> str:
    return f"{'about ' * approximate}{price}" if price else ""


def _of_routes(
    policy: Policy,
    family: ProviderModel,
    options: Options,
    prompt: str | None,
    count: int,
    files: int,
) -> list[Quote]:
    """Of those that take the options. If none does, of all, so that a form still shows a price."""
    vocabulary = families.vocabulary(family)
    count = count if count > 1 else translation.count_in(vocabulary, options)
    able: list[Quote] = []
    unable: list[Quote] = []
    for route in family.routes:
        own, errors = translation.options_for(route.description, vocabulary, options)
        own = option_rules.clean(route.description, own)[0]
        (unable if errors else able).append(Quote.of(policy, route, own, prompt, count, files))
    return able or unable


def agreed_usd(token: str | None, model: ProviderModel | None) -> Decimal | None:
    """The most that a form agreed to pay. None without a token; a garbled one agrees to nothing."""
    if token is None:
        return None
    if (shown := ShownPrice.read(token)) is None:
        return Decimal()
    return shown.usd if model and model.sandbox else shown.real_usd

"""The price that a page shows before spending, and the check that it still holds."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from generations.models import Policy
from generations.money import budgets
from generations.money.ledger import Figure
from providers.description import Options
from providers.models import ProviderModel
from providers.money import LARGEST, Money, plain
from providers.routing import copies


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

"""The price of many requests together. `forms/total.html` draws a Total."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from generations.access import Member
from generations.models import Policy, Project
from generations.money import budgets
from generations.money.quotes import Quote, ShownPrice, label
from providers import pricing
from providers.description import Options
from providers.models import ProviderModel
from providers.money import USD, Money


@dataclass(frozen=True)
class Subtotal:
    """What is needed of one budget, and what is left of it."""

    sandbox: bool
    needed: Money
    left: Money
    # Whose budget it is. None stands for the monthly ones.
    project: Project | None = None

    @classmethod
    def of_project(
        cls, project: Project | None, needed: Money, *, sandbox: bool
    ) -> "Subtotal | None":
        left = budgets.of_project(project, sandbox=sandbox).left if project else None
        return None if left is None else cls(sandbox, needed, Money(left), project)

    @property
    def short(self) -> bool:
        return self.needed.amount > self.left.amount


class Total:
    """In USD, as budgets count it: an unknown price counts as the fallback."""

    def __init__(
        self, policy: Policy, requests: Iterable[tuple[ProviderModel, Options]] = ()
    ) -> None:
        self.policy = policy
        # The number of requests with no known price, by model.
        self.unpriced: Counter[ProviderModel] = Counter()
        self.count, self.converted, self.approximate = 0, False, False
        self._known = Decimal()
        # What moves to dearer providers could add, by whether they are in the sandbox.
        self._more = {False: Decimal(), True: Decimal()}
        self._by_sandbox: dict[bool, Decimal] = {}
        self._quotes: dict[tuple[str, str, str | None, int, int], Quote] = {}
        self._by_prompt: dict[str, bool] = {}
        for model, options in requests:
            self.add(model, options)

    def add(
        self,
        model: ProviderModel,
        options: Options,
        prompt: str | None = None,
        count: int = 1,
        files: int = 0,
    ) -> Quote:
        if model.slug not in self._by_prompt:
            self._by_prompt[model.slug] = pricing.depends_on_prompt(model)
        key = (
            model.slug,
            json.dumps(options),
            prompt if self._by_prompt[model.slug] else None,
            count,
            files,
        )
        if key not in self._quotes:
            self._quotes[key] = Quote.of(self.policy, model, options, prompt, count, files)
        return self.include(self._quotes[key], model)

    def include(self, quote: Quote, model: ProviderModel) -> Quote:
        self.count += 1
        self.approximate |= quote.approximate
        self._more[model.sandbox] += quote.agreed_usd - quote.usd.amount
        self._by_sandbox[model.sandbox] = self._part(model.sandbox) + quote.usd.amount
        if quote.price:
            self._known += quote.usd.amount
            self.converted |= quote.price.currency != USD
        else:
            self.unpriced[model] += 1
        return quote

    @property
    def usd(self) -> Money:
        return Money(self._part(False) + self._part(True))

    @property
    def agreed_usd(self) -> Decimal:
        """What a member who has seen this agrees to."""
        return self.usd.amount + self._more[False] + self._more[True]

    @property
    def most(self) -> Money | None:
        """With every family at its dearest provider, if that is more."""
        return Money(self.agreed_usd) if any(self._more.values()) else None

    @property
    def known(self) -> Money:
        return Money(self._known)

    @property
    def unpriced_models(self) -> list[str]:
        return [model.name for model in self.unpriced]

    @property
    def fallback_each(self) -> Money:
        return Money(self.policy.fallback_price)

    @property
    def in_sandbox(self) -> Money | None:
        return Money(self._part(True)) if True in self._by_sandbox else None

    @property
    def only_sandbox(self) -> bool:
        return list(self._by_sandbox) == [True]

    @property
    def token(self) -> str:
        """For a form to send back, as the price that the member saw."""
        return self._as_shown.token

    def is_within(self, token: str) -> bool:
        return self._as_shown.is_within(token)

    def purses(self, member: Member, project: Project | None = None) -> list[Subtotal]:
        monthly = [
            Subtotal(sandbox, Money(needed), left)
            for sandbox, needed in sorted(self._by_sandbox.items())
            if (left := budgets.left_for(member, sandbox=sandbox))
        ]
        own = (
            Subtotal.of_project(project, Money(needed), sandbox=sandbox)
            for sandbox, needed in sorted(self._by_sandbox.items())
        )
        return [*monthly, *filter(None, own)]

    def check_budgets(self, member: Member, project: Project | None = None) -> None:
        """Raises BudgetExceeded. It holds nothing."""
        for sandbox, needed in self._by_sandbox.items():
            budgets.check(
                self.policy,
                member,
                needed,
                sandbox=sandbox,
                project=project,
                token=member.token_limits,
            )

    def __str__(self) -> str:
        known = label(self.known, approximate=self.approximate)
        if not self.unpriced:
            return known
        return f"{known} + unknown" if self._known else "price unknown"

    @property
    def _as_shown(self) -> ShownPrice:
        real = self._part(False) + self._more[False]
        return ShownPrice(self.agreed_usd, real, self.unpriced.total())

    def _part(self, sandbox: bool) -> Decimal:
        return self._by_sandbox.get(sandbox, Decimal())

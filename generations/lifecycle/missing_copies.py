"""Making the copies that a generation lacks, without paying again for those that it has.

New jobs replace the failed ones in the same generation, so it ends whole wherever it is shown.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from generations.access import Member
from generations.lifecycle import actions, locking, new_rows, retries, seeds, transitions
from generations.models import Generation, Job, JobState, Policy, RouteChoice, Status
from generations.money import ledger
from generations.money.quotes import Quote
from providers.description import Options
from providers.description.options import output_count
from providers.models import ProviderModel
from providers.money import Money
from providers.routing import copies

# Gives a model, or a family's stand-in, by its id, if it can take work now.
Find = Callable[[str], ProviderModel | None]


@dataclass(frozen=True)
class Plan:
    failed: list[Job]
    # The model and options of each new job.
    orders: list[tuple[ProviderModel, Options]]
    count: int
    quote: Quote

    @property
    def models(self) -> list[ProviderModel]:
        return [model for model, _ in self.orders]


def partly_made(generation: Generation) -> bool:
    return bool(generation.output_count) and generation.status in (Status.FAILED, Status.CANCELLED)


def plan(policy: Policy, generation: Generation, jobs: Sequence[Job], find: Find) -> Plan | None:
    """None if nothing is missing, or its model has gone."""
    ended = (JobState.FAILED, JobState.CANCELLED)
    failed = [job for job in jobs if job.state in ended and not job.replaced]
    orders = []
    for job in failed if partly_made(generation) else ():
        model = find(job.own_model(generation).slug)
        if model is None or model.sandbox != generation.sandbox:
            return None
        orders += [(model, options) for options in _again(generation, job, model)]
    if not orders:
        return None
    count = sum(output_count(model.description, options) for model, options in orders)
    files = len(generation.inputs.all())
    quote = _sum([Quote.of(policy, *order, generation.prompt, files=files) for order in orders])
    if generation.asked and (family := find(generation.asked_model)):
        one = copies.without_count(family.description, generation.asked_options)
        most = Quote.of(policy, family, one, generation.prompt, count, files)
        if most.price and most.agreed_usd > quote.usd.amount:
            quote = replace(quote, most=Money(most.agreed_usd))
    return Plan(failed, orders, count, quote)


def make(
    generation: Generation,
    by: Member,
    find: Find,
    *,
    shown_job: str | None = None,
    idempotency_key: str = "",
    agreed_usd: Decimal | None = None,
    force: bool = False,
) -> bool:
    """Queue them at the author's cost. False if this job or key has had its retry already.

    Callers check `access.may_change`.
    Raises NotPossible, PriceRose, BudgetExceeded, MayNotSpend or TokenRefused.
    """
    with locking.changing_all(generation.pk) as jobs:
        current = jobs[0].generation
        if not retries.is_first(by, jobs, shown_job, idempotency_key):
            return False
        policy = Policy.locked()
        found = plan(policy, current, jobs, find)
        retries.check_in_place(current, by, found.models if found else [])
        if found is None:
            raise actions.NotPossible("Nothing is missing now, or its model is not available.")
        retries.check(current, jobs, force=force)
        holds = new_rows.jobs_of(policy, current, found.orders, new_rows.inputs_of(current))
        _limit_moves(current, jobs, found.quote, agreed_usd)
        for job in found.failed:
            transitions.replace(job)
        news = f"{by.get_username()} asked for the missing {found.count}."
        transitions.note(found.failed[0], news)
        retries.add_jobs(policy, jobs, holds, agreed_usd)
    generation.refresh_from_db()
    return True


def _limit_moves(
    generation: Generation, jobs: list[Job], quote: Quote, agreed_usd: Decimal | None
) -> None:
    """What was agreed for the first attempt says nothing of this one."""
    more = quote.agreed_usd if agreed_usd is None else min(agreed_usd, quote.agreed_usd)
    so_far = sum((entry.usd for entry in map(ledger.standing, jobs) if entry), Decimal())
    choice = RouteChoice.objects.filter(generation=generation)
    choice.update(most_usd=so_far + more, may_be_unpriced=quote.price is None)


def _again(generation: Generation, job: Job, model: ProviderModel) -> list[Options]:
    description = model.description
    saved = job.outputs.count() + len(job.deleted_outputs or ()) if job.results else 0
    picked = seeds.fixed(generation.model.description, generation.options) is None
    # A seed that was refused would be again, and one that made a saved picture would repeat it.
    options = seeds.without(description, job.options) if picked or saved else job.options
    if not saved:
        return [options]
    lacking = output_count(description, options) - saved
    one = copies.without_count(description, options)
    return copies.split(model, one, lacking) if lacking > 0 else []


def _sum(parts: Sequence[Quote]) -> Quote:
    usd = Money(sum((part.usd.amount for part in parts), Decimal()))
    prices = [part.price for part in parts if part.price]
    currencies = {price.currency for price in prices}
    price = None
    if len(prices) == len(parts):
        amount = sum((each.amount for each in prices), Decimal())
        price = Money(amount, *currencies) if len(currencies) == 1 else usd
    return Quote(price, usd, parts[0].sandbox, approximate=any(part.approximate for part in parts))

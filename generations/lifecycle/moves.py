"""Taking work that was asked of `any/<family>` to the next provider.

Only jobs that no provider can have move. They stay, replaced and released, and new ones take their
place, so that each ledger entry names the model that it was for.
"""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from generations.lifecycle import creation, new_rows, transitions
from generations.lifecycle.route_choices import Route
from generations.models import Asset, Call, Generation, Input, Job, JobState, Policy, RouteChoice
from generations.money import budgets, ledger, totals
from generations.money.quotes import Quote
from providers.description.options import output_count
from providers.models import ProviderModel
from providers.routing import copies, families

_NO_OTHER = " No other provider could take it within the agreed price and the budgets."
_ACCEPTED = (JobState.RUNNING, JobState.SAVING, JobState.SUCCEEDED)


class _Offer(NamedTuple):
    route: Route
    model: ProviderModel
    quote: Quote


def consider(generation: Generation, jobs: list[Job]) -> None:
    """Move what its route has turned away. Call it under its lock; new jobs are appended."""
    current = [job for job in jobs if not job.replaced]
    turned_away = [job for job in current if job.turned_away]
    if not (generation.asked and turned_away):
        return
    refused = [job for job in turned_away if job.state == JobState.FAILED]
    if all(map(_is_free, jobs)):
        _move(generation, jobs, current, refused, whole=True)
    elif refused:
        # The provider took some copies, and then ran out of money, say.
        leaving = [j for j in current if j.model_id == refused[0].model_id and _is_free(j)]
        staying = [job for job in current if job not in leaving]
        unsure = any(job.state == JobState.UNCONFIRMED for job in jobs)
        if unsure or not (leaving and all(map(_may_go_well, staying))):
            _stay(refused)
        elif all(job.state in _ACCEPTED or _is_free(job) for job in staying):
            _move(generation, jobs, leaving, refused, whole=False)


def _is_free(job: Job) -> bool:
    """No provider has or may have it, and only the route stands in its way."""
    refused = job.state == JobState.FAILED and (job.turned_away or job.replaced)
    free = job.unsent or bool(refused and not ledger.standing(job))
    return free and not (job.doubts or job.cancel_requested)


def _may_go_well(job: Job) -> bool:
    """After moderation or an unknown outcome for one copy, the others do not move either."""
    on_its_way = job.state in (JobState.QUEUED, JobState.SENDING, *_ACCEPTED)
    return (on_its_way or _is_free(job)) and not job.cancel_requested


def _move(
    generation: Generation, jobs: list[Job], leaving: list[Job], refused: list[Job], *, whole: bool
) -> None:
    choice = RouteChoice.objects.get(generation_id=generation.pk)
    policy, old = Policy.locked(), leaving[0].model
    others = [each for each in choice.others if each["model"] != old.slug]
    count = generation.count if whole else _outputs(leaving)
    kept = (ledger.standing(job) for job in jobs if job not in leaving)
    kept_usd = sum((entry.usd for entry in kept if entry), Decimal())
    offers = _ranked(policy, generation, list(map(Route.model_validate, others)), count)
    for offer in offers if whole else _with_same_request(generation, offers):
        quote = offer.quote
        agreed = kept_usd + quote.usd.amount <= choice.most_usd
        agreed &= bool(quote.price) or choice.may_be_unpriced
        # Work that is only waiting gains nothing from another provider in trouble.
        if (refused or quote.healthy) and agreed and _allowed(policy, generation, leaving, quote):
            _leave(generation, leaving, offer.model, "" if whole else f"{count} of the copies ")
            jobs += _arrive(policy, generation, jobs, offer, count, whole=whole)
            # The new provider stays listed, for copies that the old one turns away later.
            choice.others, choice.moves = others, choice.moves + 1
            choice.quoted_usd = kept_usd + quote.usd.amount if quote.price else None
            choice.save()
            return
    _stay(refused, _NO_OTHER if others else "")


def _stay(refused: Sequence[Job], why: str = "") -> None:
    for job in refused:
        # It has failed for good: no later change may start it again.
        job.turned_away = None
        job.message += why


def _outputs(jobs: Sequence[Job]) -> int:
    return sum(output_count(job.model.description, job.options) for job in jobs)


def _ranked(
    policy: Policy, generation: Generation, routes: Sequence[Route], count: int
) -> list[_Offer]:
    """By the health and prices of now."""
    family = families.find(families.key_in(generation.asked_model)) if routes else None
    models = {model.slug: model for model in family.routes} if family else {}
    found = []
    for route in routes:
        if (model := models.get(route.model)) and model.sandbox == generation.sandbox:
            prompt = generation.prompt if route.prompt is None else route.prompt
            files = sum(map(len, route.inputs.values()))
            quote = Quote.of(policy, model, route.options, prompt, count, files)
            found.append(_Offer(route, model, quote))
    return sorted(found, key=lambda offer: offer.quote.rank)


def _with_same_request(generation: Generation, offers: list[_Offer]) -> list[_Offer]:
    """A generation has one prompt and one set of inputs, whoever makes each copy."""
    inputs = {key: [a.pk for a in each] for key, each in new_rows.inputs_of(generation).items()}
    return [
        offer
        for offer in offers
        if offer.route.inputs == inputs and offer.route.prompt in (None, generation.prompt)
    ]


def _allowed(policy: Policy, generation: Generation, leaving: list[Job], quote: Quote) -> bool:
    author, token, project = generation.author, generation.token, generation.project
    if token and not (quote.route and token.allows(quote.route.slug)):
        return False
    if not author.can_spend or (project and project.archived):
        return False
    # What it still holds comes free as it leaves.
    month = totals.today().replace(day=1)
    held = (entry.usd for entry in map(ledger.standing, leaving) if entry and entry.day >= month)
    more = quote.usd.amount - sum(held, Decimal())
    with suppress(budgets.BudgetExceeded):
        budgets.check(
            policy, author, more, sandbox=generation.sandbox, project=project, token=token
        )
        return True
    return False


def _leave(generation: Generation, jobs: list[Job], model: ProviderModel, what: str) -> None:
    news = f"Moved {what}from {jobs[0].model.provider_name} to {model.provider_name}, at no charge."
    why = next((job.message for job in jobs if job.turned_away), "")
    Call.objects.create(generation=generation, note=f"{news} {why}".strip())
    for job in jobs:
        transitions.move_away(job, news)


def _arrive(
    policy: Policy,
    generation: Generation,
    jobs: list[Job],
    offer: _Offer,
    count: int,
    *,
    whole: bool,
) -> list[Job]:
    route, model, _ = offer
    if not any(job.model_id == generation.model_id and not job.replaced for job in jobs):
        generation.model, generation.provider = model, model.provider
        generation.options = route.options
    assets = Asset.objects.in_bulk([pk for ids in route.inputs.values() for pk in ids])
    inputs = {key: [assets[pk] for pk in ids] for key, ids in route.inputs.items()}
    if whole:
        if route.prompt is not None:
            generation.prompt = route.prompt
        generation.inputs.all().delete()
        Input.objects.bulk_create(new_rows.input_rows(generation, inputs))
    # The same weights and seed would draw the same picture at another provider too.
    shares = copies.split(model, route.options, count, after=0 if whole else _outputs(jobs))
    holds = new_rows.jobs_of(policy, generation, [(model, each) for each in shares], inputs)
    creation.queue(policy, generation.author, holds)
    return [job for job, _ in holds]

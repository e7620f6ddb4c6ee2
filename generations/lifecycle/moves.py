"""Taking work that was asked of `any/<family>` to the next seller.

It moves whole, and only while no provider can have any part of it. The old jobs stay, replaced and
released, and new ones take their place, so that each ledger entry names the model that it was for.
"""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from django.utils import timezone

from generations.lifecycle import creation, new_rows
from generations.lifecycle.route_choices import Route
from generations.models import Asset, Call, Generation, Input, Job, JobState, Policy, RouteChoice
from generations.money import budgets, ledger, totals
from generations.money.shown_price import Quote
from providers import families
from providers.models import ProviderModel

_NO_OTHER = " No other seller could take it within the agreed price and the budgets."


def consider(generation: Generation, jobs: list[Job]) -> None:
    """Move it if its route has turned it away. Call it under its lock; new jobs are appended."""
    current = [job for job in jobs if not job.replaced]
    turned_away = [job for job in current if job.turned_away]
    if not (generation.asked and turned_away and _nowhere(jobs)):
        return
    refused = [job for job in turned_away if job.state == JobState.FAILED]
    choice = RouteChoice.objects.get(generation_id=generation.pk)
    policy = Policy.locked()
    for route, model, quote in _ranked(policy, generation, choice):
        # Work that is only waiting gains nothing from another seller in trouble.
        if (refused or quote.healthy) and _allowed(policy, generation, current, choice, quote):
            _leave(generation, current, model, turned_away[0].message)
            jobs += _arrive(policy, generation, route, model)
            choice.others = [each for each in choice.others if each["model"] != model.slug]
            choice.moves += 1
            choice.quoted_usd = quote.usd.amount if quote.price else None
            choice.save()
            return
    for job in refused:
        # It has failed for good: no later change may start it again.
        job.turned_away = None
        job.message += _NO_OTHER if choice.others else ""


def _nowhere(jobs: Sequence[Job]) -> bool:
    """No provider has or may have any of it, and only the route stands in its way."""

    def is_free(job: Job) -> bool:
        refused = job.state == JobState.FAILED and (job.turned_away or job.replaced)
        return job.unsent or bool(refused and not ledger.standing(job))

    return all(is_free(job) and not (job.doubts or job.cancel_requested) for job in jobs)


def _ranked(
    policy: Policy, generation: Generation, choice: RouteChoice
) -> list[tuple[Route, ProviderModel, Quote]]:
    """By the health and prices of now."""
    family = families.find(families.key_in(generation.asked_model)) if choice.others else None
    models = {model.slug: model for model in family.routes} if family else {}
    found = []
    for route in map(Route.model_validate, choice.others):
        if (model := models.get(route.model)) and model.sandbox == generation.sandbox:
            prompt = generation.prompt if route.prompt is None else route.prompt
            quote = Quote.of(policy, model, route.options, prompt, generation.count)
            found.append((route, model, quote))
    return sorted(found, key=lambda each: each[2].rank)


def _allowed(
    policy: Policy, generation: Generation, jobs: list[Job], choice: RouteChoice, quote: Quote
) -> bool:
    author, token, project = generation.author, generation.token, generation.project
    if quote.usd.amount > choice.most_usd or not (quote.price or choice.may_be_unpriced):
        return False
    if token and not (quote.route and token.allows(quote.route.slug)):
        return False
    if not author.can_spend or (project and project.archived):
        return False
    # What it still holds comes free as it leaves.
    month = totals.today().replace(day=1)
    held = (entry.usd for entry in map(ledger.standing, jobs) if entry and entry.day >= month)
    more = quote.usd.amount - sum(held, Decimal())
    with suppress(budgets.BudgetExceeded):
        budgets.check(
            policy, author, more, sandbox=generation.sandbox, project=project, token=token
        )
        return True
    return False


def _leave(generation: Generation, jobs: list[Job], model: ProviderModel, why: str) -> None:
    news = f"Moved from {generation.model.provider_name} to {model.provider_name}, at no charge."
    Call.objects.create(generation=generation, note=f"{news} {why}".strip())
    for job in jobs:
        if job.unsent:
            # Without its lease, a thread that is preparing it cannot commit an attempt.
            job.state, job.error_code, job.message = JobState.FAILED, "moved", news
            job.lease, job.due_at, job.ended_at = "", None, timezone.now()
            ledger.release(job)
        job.replaced, job.turned_away = True, None


def _arrive(
    policy: Policy, generation: Generation, route: Route, model: ProviderModel
) -> list[Job]:
    generation.model, generation.provider = model, model.provider
    generation.options = route.options
    if route.prompt is not None:
        generation.prompt = route.prompt
    assets = Asset.objects.in_bulk([pk for ids in route.inputs.values() for pk in ids])
    inputs = {key: [assets[pk] for pk in ids] for key, ids in route.inputs.items()}
    generation.inputs.all().delete()
    Input.objects.bulk_create(new_rows.input_rows(generation, inputs))
    holds = new_rows.jobs_for(policy, generation, inputs)
    creation.queue(policy, generation.author, holds)
    return [job for job, _ in holds]

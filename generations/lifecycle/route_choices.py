"""What is kept of a request for `any/<family>`: where else it may go, and at what price."""

from collections.abc import Sequence
from decimal import Decimal

from pydantic import BaseModel

from generations.lifecycle.validation import Checked
from generations.models import Generation, Policy, RouteChoice, RoutingTotal
from generations.money import totals
from generations.money.quotes import Quote
from providers.database import bulk
from providers.description import Options
from providers.money import rounded


class Route(BaseModel):
    """The request in one provider's words."""

    model: str
    options: Options
    # Assets' primary keys, by input key. The generation's own inputs keep them from deletion.
    inputs: dict[str, list[int]]
    # None when every provider gets the same one.
    prompt: str | None = None


def record(work: Sequence[tuple[Generation, Checked]], spare_usd: Decimal | None) -> None:
    """`spare_usd` is what was agreed beyond the holds, for all the work. None is no limit."""
    choices, today = [], totals.today()
    for generation, checked in work:
        if not checked.family:
            continue
        routes = [checked, *checked.others]
        quotes = [route.route_quote for route in routes if route.route_quote]
        first = quotes[0]
        if spare_usd is None:
            most = max(quote.usd.amount for quote in quotes)
        else:
            more = min(Quote.among(quotes).agreed_usd - first.usd.amount, spare_usd)
            most, spare_usd = first.usd.amount + more, spare_usd - more
        known = [quote.usd.amount for quote in quotes if quote.price]
        same_prompt = all(route.prompt == checked.prompt for route in routes)
        choices.append(
            RouteChoice(
                generation=generation,
                others=[_stored(route, same_prompt) for route in checked.others],
                most_usd=most,
                may_be_unpriced=spare_usd is None or first.price is None,
                day=today,
                quoted_usd=first.usd.amount if first.price else None,
                mean_usd=rounded(sum(known, Decimal()) / len(known)) if len(known) > 1 else None,
            )
        )
    bulk.insert(choices)


def close(generation: Generation) -> None:
    """Count routed work that has succeeded, once. Call it under the generation's lock."""
    if choice := RouteChoice.objects.filter(generation=generation).first():
        Policy.locked()
        month = choice.day.replace(day=1)
        total, _ = RoutingTotal.objects.get_or_create(month=month, sandbox=generation.sandbox)
        total.routed, total.moved = total.routed + 1, total.moved + bool(choice.moves)
        if choice.quoted_usd is not None and choice.mean_usd is not None:
            total.compared += 1
            total.quoted_usd += choice.quoted_usd
            total.mean_usd += choice.mean_usd
        total.save()
        choice.delete()


def _stored(route: Checked, same_prompt: bool) -> dict[str, object]:
    return Route(
        model=route.model.slug,
        options=route.options,
        inputs={key: [asset.pk for asset in assets] for key, assets in route.inputs.items()},
        prompt=None if same_prompt else route.prompt,
    ).model_dump(exclude_defaults=True)

"""What OpenRouter says that a call or a job cost."""

from providers.adapters import parsing
from providers.adapters.parsing import Fields
from providers.money import Money


def stated_cost(usage: Fields, name: str) -> Money | None:
    cost = parsing.decimal(usage.get(name))
    if cost is not None and usage.get("is_byok") is True:
        # Then `cost` is only OpenRouter's fee, and the maker bills the rest to the team's own key.
        details = parsing.fields(usage.get("cost_details")) or usage
        cost += parsing.decimal(details.get("upstream_inference_cost")) or 0
    return parsing.money(cost)

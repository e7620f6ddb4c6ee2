"""Saying why no provider of a family can take a request."""

from collections.abc import Collection, Mapping

from providers.database.text import made_storable
from providers.models import ProviderModel


def explain(
    family: ProviderModel,
    faults: Mapping[ProviderModel, Mapping[str, str]],
    given: Collection[str],
) -> dict[str, str]:
    """The faults of the route that comes nearest, under names that the asker knows."""
    description = family.description
    known = {"prompt", "count", "inputs", *map(made_storable, given)}
    known |= {f"options.{option.key}" for option in description.options}
    known |= {f"inputs.{slot.key}" for slot in description.inputs}
    route, nearest = min(faults.items(), key=lambda each: len(each[1]))
    fields = {}
    for name, message in nearest.items():
        if any(others.get(name) != message for others in faults.values()):
            message = (
                f"No provider of {family.name} takes all of this request. "
                f"At {route.provider_name}: {message}"
            )
            # Without a provider that would take this part, the clash is only half told.
            for other, its in faults.items():
                if its and name not in its:
                    message += f" At {other.provider_name}: {next(iter(its.values()))}"
                    break
        fields[name if name in known else name.partition(".")[0]] = made_storable(message)
    return fields

"""A family is one model as people know it. Each provider's listing of it is a route."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from django.db.models import Q

from providers import routing
from providers.description import ModelDescription, family_table, translation
from providers.models import ANY, ProviderModel, description_in


def key_in(slug: str) -> str:
    """The family that an id such as `any/flux-2-pro` names. Empty for any other id."""
    return slug.removeprefix(ANY) if slug.startswith(ANY) else ""


def members(key: str) -> list[ProviderModel]:
    """Also those that are switched off or retired."""
    built_in = family_table.FAMILIES.get(key)
    maybe = Q(own_family=key) | Q(slug__in=built_in.ids.split() if built_in else [])
    for (provider, name), family in family_table.BY_NAME.items():
        if family == key:
            maybe |= Q(provider=provider, name__iexact=name)
    rows = ProviderModel.objects.filter(maybe).defer("described") if key else ()
    return [row for row in rows if row.family == key]


def find(key: str) -> ProviderModel | None:
    """The stand-in for a family that can take work now."""
    listed = [row for row in members(key) if not row.retired]
    available = routing.available_models().filter(pk__in=[row.pk for row in listed])
    return next(iter(_stand_ins(available, listed).values()), None)


def among(available: Iterable[ProviderModel]) -> dict[str, ProviderModel]:
    """The stand-in for each family of these models, by its id, in two queries at most."""
    available = [model for model in available if model.family]
    real = ProviderModel.objects.filter(sandbox=False, retired=False).defer("described")
    return _stand_ins(available, real if any(m.sandbox for m in available) else ())


def vocabulary(family: ProviderModel) -> list[ModelDescription]:
    """The descriptions under whose names a request for this stand-in may be written."""
    return [family.description, *(route.description for route in family.routes)]


def _stand_ins(
    available: Iterable[ProviderModel], listed: Iterable[ProviderModel]
) -> dict[str, ProviderModel]:
    # Members must never get stand-in pictures because a real provider is switched off.
    sold = {model.family for model in listed if not model.sandbox}
    routes = defaultdict(list)
    for model in available:
        if not (model.sandbox and model.family in sold):
            routes[model.family].append(model)
    routing.load_senders([model for models in routes.values() for model in models])
    return {ANY + key: _stand_in(key, models) for key, models in routes.items()}


def _stand_in(key: str, routes: Sequence[ProviderModel]) -> ProviderModel:
    """An unsaved model, so that forms and checks can treat a family as they do any other."""
    built_in, first = family_table.FAMILIES.get(key), routes[0]
    name = built_in.name if built_in else first.name
    model = ProviderModel(
        # No row has it, and it makes stand-ins of one family equal.
        pk=-1 - zlib.crc32(key.encode()) // 2,
        slug=ANY + key,
        provider=first.provider,
        name=name,
        kind=first.kind,
        sandbox=first.sandbox,
        own_family=key,
    )
    model.routes = tuple(routes)
    texts = (route.described_as_text or json.dumps(route.described) for route in routes)
    model.description = _merged(key, name, tuple(texts))
    return model


@lru_cache(maxsize=1024)
def _merged(key: str, name: str, texts: tuple[str, ...]) -> ModelDescription:
    return translation.merged(key, name, [description_in(text) for text in texts])

"""Which model a name stands for: an id, a family, an alias, a bare name, or one of OpenAI's own."""

import re

from django.db.models import QuerySet

from providers import routing
from providers.models import ANY, Alias, ProviderModel
from providers.registry import ADAPTERS
from providers.routing import families

DEFAULT = Alias.DEFAULT

# Spelled out, because a mistyped name must not spend money on another model.
_OPENAI_NAMES = re.compile(
    r"dall-e-[23]|chatgpt-image-latest"
    r"|gpt-image-(1|1-mini|1\.5|2|2\.[56]-(flare|sunburst))(-\d{4}-\d\d-\d\d)?"
)


class UnknownName(LookupError):
    """No one model has this name. The message says what to do about it."""


def resolve(name: str) -> str:
    """The id of the model or family that `name` stands for, which may be unavailable."""
    if ProviderModel.objects.filter(slug=name).exists():
        return name
    targets = _targets(name.lower(), DEFAULT)
    if target := targets.get(name.lower()):
        return target
    if name.startswith(ANY):
        if families.members(families.key_in(name)):
            return name
        raise UnknownName(f"There is no family “{name[:100]}”. A model's `family` names its own.")
    is_openais = bool(_OPENAI_NAMES.fullmatch(name))
    default = targets.get(DEFAULT) if is_openais else None
    ids = [f"{provider}/{name}" for provider in ADAPTERS]
    found = routing.available_models().filter(slug__in=ids).prefetch_related(None)
    family_by_id = {model.slug: model.family for model in found.defer("described")}
    match list(family_by_id), list(set(family_by_id.values())):
        case [only], _:
            return only
        case several, _ if default and (default in several or not several):
            return default
        case _, [shared] if shared:
            return ANY + shared
        case [_, *_] as several, _:
            raise UnknownName(
                f"Several providers have “{name}”: {', '.join(several)}. Name one of those, or "
                f"ask an admin to run `studio addalias {name} MODEL`."
            )
    if families.find(name):
        return ANY + name
    if not is_openais and (unavailable := ProviderModel.objects.filter(slug__in=ids).first()):
        return unavailable.slug
    alias = DEFAULT if is_openais or name == DEFAULT else "NAME"
    raise UnknownName(
        f"There is no model “{name[:100]}”. An admin can make that name stand for one with "
        f"`studio addalias {alias} MODEL`."
    )


def default() -> str | None:
    """The id of the model for a call that names none."""
    return _targets(DEFAULT).get(DEFAULT)


def all_targets() -> dict[str, str]:
    """The id that each alias stands for, by its name."""
    return _by_name(Alias.objects.all())


def _targets(*names: str) -> dict[str, str]:
    return _by_name(Alias.objects.filter(name__in=names))


def _by_name(aliases: QuerySet[Alias]) -> dict[str, str]:
    rows = aliases.select_related("model").defer("model__described")
    return {alias.name: alias.target for alias in rows}

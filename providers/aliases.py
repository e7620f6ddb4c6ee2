"""Which model a name stands for: an id, an alias, a bare name, or one of OpenAI's own."""

import re

from providers import routing
from providers.models import Alias, ProviderModel
from providers.registry import ADAPTERS

DEFAULT = Alias.DEFAULT

# Spelled out, because a mistyped name must not spend money on another model.
_OPENAI_NAMES = re.compile(
    r"dall-e-[23]|chatgpt-image-latest"
    r"|gpt-image-(1|1-mini|1\.5|2|2\.[56]-(flare|sunburst))(-\d{4}-\d\d-\d\d)?"
)


class UnknownName(LookupError):
    """No one model has this name. The message says what to do about it."""


def resolve(name: str) -> str:
    """The id of the model that `name` stands for, which may be switched off or retired."""
    if ProviderModel.objects.filter(slug=name).exists():
        return name
    targets = dict(
        Alias.objects.filter(name__in=[name.lower(), DEFAULT]).values_list("name", "model__slug")
    )
    if target := targets.get(name.lower()):
        return target
    is_openais = bool(_OPENAI_NAMES.fullmatch(name))
    default = targets.get(DEFAULT) if is_openais else None
    ids = [f"{provider}/{name}" for provider in ADAPTERS]
    available = routing.available_models().filter(slug__in=ids).values_list("slug", flat=True)
    match list(available):
        case [only]:
            return only
        case several if default and (default in several or not several):
            return default
        case [_, *_] as several:
            raise UnknownName(
                f"Several providers have “{name}”: {', '.join(several)}. Name one of those, or "
                f"ask an admin to run `studio addalias {name} MODEL`."
            )
    if not is_openais and (unavailable := ProviderModel.objects.filter(slug__in=ids).first()):
        return unavailable.slug
    alias = DEFAULT if is_openais or name == DEFAULT else "NAME"
    raise UnknownName(
        f"There is no model “{name[:100]}”. An admin can make that name stand for one with "
        f"`studio addalias {alias} MODEL`."
    )


def default() -> str | None:
    """The id of the model for a call that names none."""
    return Alias.objects.filter(name=DEFAULT).values_list("model__slug", flat=True).first()

"""Finding and adding models that a provider has and does not list at first."""

from collections.abc import Sequence

from providers import catalogue, routing
from providers.contract import SearchResult
from providers.database import give_back_connection, writing
from providers.database.encryption import WrongEncryptionKey
from providers.database.text import made_storable, storable
from providers.description import ModelDescription
from providers.errors import ProviderError
from providers.models import Credential, Offering, ProviderModel
from providers.registry import ADAPTERS


class CannotAdd(Exception):
    pass


def add(slug: str) -> tuple[ProviderModel, bool]:
    """The model with this id, and whether it is new. Nothing is charged."""
    provider, model_id = _parts(slug.strip())
    present = ProviderModel.objects.filter(slug=f"{provider}/{model_id}", retired=False)
    if model := present.first():
        present.update(added=model.adapter_class.can_describe)
        return model, False
    found: dict[Credential, ModelDescription] = {}
    problems = []
    for credential in _credentials(provider):
        try:
            found[credential] = _describe(credential, model_id)
        except (ProviderError, WrongEncryptionKey, CannotAdd) as error:
            problems.append(str(error))
    if not found:
        raise CannotAdd(f"Cannot add {provider}/{model_id}. {problems[0]}")
    return _store(provider, found), True


def search(provider: str, text: str) -> Sequence[SearchResult]:
    """Raises CannotAdd if none of the provider's credentials can ask."""
    problems = []
    for credential in _credentials(provider):
        try:
            adapter = credential.adapter()
            give_back_connection()
            return adapter.search(text)
        except (ProviderError, WrongEncryptionKey) as error:
            problems.append(str(error))
    raise CannotAdd(problems[0])


def providers() -> list[str]:
    """Those that have a credential, and more models than they list."""
    held = set(routing.in_service().filter(offline=False).values_list("provider", flat=True))
    return [slug for slug, adapter in ADAPTERS.items() if slug in held and adapter.can_describe]


def _parts(slug: str) -> tuple[str, str]:
    provider, _, model_id = slug.partition("/")
    provider, model_id = provider.lower(), model_id.strip("/")
    if provider not in ADAPTERS or not model_id:
        raise CannotAdd(
            f"“{made_storable(slug)[:100]}” is not PROVIDER/ID. "
            f"The providers are: {', '.join(ADAPTERS)}."
        )
    if len(model_id) > catalogue.LONGEST_ID:
        raise CannotAdd(f"A model's id has at most {catalogue.LONGEST_ID} characters.")
    if not (storable(model_id) and model_id.isprintable()):
        raise CannotAdd("A model's id has no line breaks or control characters.")
    return provider, model_id


def _credentials(provider: str) -> list[Credential]:
    usable = routing.in_service().filter(provider=provider, offline=False)
    if found := list(usable.order_by("-enabled", "-priority", "id")):
        return found
    raise CannotAdd(f"Add a credential for {ADAPTERS[provider].name} first.")


def _describe(credential: Credential, model_id: str) -> ModelDescription:
    adapter = credential.adapter()
    give_back_connection()
    if adapter.can_describe:
        return adapter.describe(model_id)
    # It may have appeared since the last refresh.
    listed = adapter.list_models()
    for model in listed.models:
        if model.id == model_id:
            return model
    raise CannotAdd(listed.skipped.get(model_id) or f"{adapter.name} lists no such model.")


def _store(provider: str, found: dict[Credential, ModelDescription]) -> ProviderModel:
    with writing():
        for credential, description in found.items():
            described = description.model_dump(mode="json")
            model, _ = ProviderModel.objects.update_or_create(
                slug=f"{provider}/{description.id}",
                defaults={
                    "provider": provider,
                    "described": described,
                    "added": credential.adapter_class.can_describe,
                },
            )
            Offering.objects.update_or_create(
                credential=credential, model=model, defaults={"described": described}
            )
        catalogue.align(provider)
    return ProviderModel.objects.get(pk=model.pk)

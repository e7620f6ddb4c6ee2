"""Keeping the stored models in step with what each credential's provider lists."""

from django.db.models import Q
from django.utils import timezone

from providers import health, routing
from providers.contract import Catalogue
from providers.database import give_back_connection, writing
from providers.errors import ProviderError
from providers.models import Credential, Offering, ProviderModel

_LONGEST_ID = 200


def refresh(credential: Credential) -> None:
    """Load a credential's models. A failure is noted on it, raised, and retires nothing."""
    adapter = credential.adapter()
    give_back_connection()
    try:
        catalogue = adapter.list_models()
    except ProviderError as error:
        Credential.objects.filter(pk=credential.pk).update(catalogue_message=error.message)
        health.note_failed_check(credential, error)
        raise
    store(credential, catalogue)


def store(credential: Credential, catalogue: Catalogue) -> None:
    listed = {model.id: model for model in catalogue.models if len(model.id) <= _LONGEST_ID}
    problems = [f"Skipped {entry}: {reason}" for entry, reason in catalogue.skipped.items()]
    if not listed:
        problems.append("The provider listed no models, so the earlier ones were kept.")
    with writing():
        for model_id, description in listed.items():
            described = description.model_dump(mode="json")
            model, _ = ProviderModel.objects.get_or_create(
                slug=f"{credential.provider}/{model_id}",
                defaults={"provider": credential.provider, "described": described},
            )
            credential.offerings.update_or_create(model=model, defaults={"described": described})
        if listed:
            # An entry that could not be read this time has not disappeared.
            kept = [f"{credential.provider}/{id_}" for id_ in [*listed, *catalogue.skipped]]
            credential.offerings.exclude(model__slug__in=kept).delete()
        credential.catalogue_at = timezone.now()
        credential.catalogue_message = "\n".join(problems)
        credential.save(update_fields=["catalogue_at", "catalogue_message"])
        align(credential.provider)


def align(provider: str) -> None:
    """Describe each model by its first credential in line, and retire those that none lists.

    Call it after any change to a provider's credentials.
    """
    offerings = (
        Offering.objects.filter(credential__provider=provider, credential__in=routing.in_service())
        .select_related("credential", "model")
        .order_by("credential__enabled", "credential__priority", "-credential_id")
    )
    first = {offering.model_id: offering for offering in offerings}
    with writing():
        for model_id, offering in first.items():
            ProviderModel.objects.filter(pk=model_id).update(
                described=offering.described,
                name=offering.described["name"][:200],
                kind=offering.described["kind"],
                sandbox=offering.credential.sandbox,
                retired=False,
            )
        ProviderModel.objects.filter(~Q(pk__in=first), provider=provider).update(retired=True)

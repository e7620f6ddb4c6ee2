"""Keeping the stored models in step with what each credential's provider lists."""

from dataclasses import replace

from django.db.models import Q
from django.dispatch import Signal
from django.utils import timezone

from providers import routing
from providers.contract import Adapter, Catalogue
from providers.database import give_back_connection, writing
from providers.errors import ProviderError, Refused
from providers.models import Credential, Offering, ProviderModel
from providers.routing import health

LONGEST_ID = 200
# Sent after bulk writes that change what is on offer, since those send no post_save.
changed = Signal()


def refresh(credential: Credential) -> None:
    """Load a credential's models. A failure is noted on it, raised, and retires nothing."""
    adapter = credential.adapter()
    try:
        catalogue = fetch(adapter)
    except ProviderError as error:
        Credential.objects.filter(pk=credential.pk).update(catalogue_message=error.message)
        health.note_failed_check(credential, error)
        raise
    store(credential, catalogue)


def fetch(adapter: Adapter) -> Catalogue:
    """What the provider lists, and the models that admins have added, described afresh."""
    rows = ProviderModel.objects.filter(provider=adapter.slug, added=True)
    added = [model.remote_id for model in rows.only("slug")] if adapter.can_describe else []
    give_back_connection()
    listed = adapter.list_models()
    models, skipped = {model.id: model for model in listed.models}, dict(listed.skipped)
    trouble = ""
    for model_id in (each for each in added if each not in models and each not in skipped):
        if trouble:  # One wait for a provider that is not answering is enough.
            skipped[model_id] = trouble
            continue
        try:
            models[model_id] = adapter.describe(model_id)
        except Refused as error:
            if error.cause != "not_found":
                skipped[model_id] = error.message
        except ProviderError as error:
            skipped[model_id] = trouble = error.message
    return replace(listed, models=list(models.values()), skipped=skipped)


def store(credential: Credential, catalogue: Catalogue) -> None:
    listed = {model.id: model for model in catalogue.models if len(model.id) <= LONGEST_ID}
    problems = [f"Skipped {entry}: {reason}" for entry, reason in catalogue.skipped.items()]
    if not listed:
        problems.append("The provider listed no models, so the earlier ones were kept.")
    with writing():
        described = {
            f"{credential.provider}/{model_id}": description.model_dump(mode="json")
            for model_id, description in listed.items()
        }
        ProviderModel.objects.bulk_create(
            [
                ProviderModel(slug=slug, provider=credential.provider, described=each)
                for slug, each in described.items()
            ],
            ignore_conflicts=True,
        )
        ids = ProviderModel.objects.filter(slug__in=described).values_list("slug", "pk")
        Offering.objects.bulk_create(
            [Offering(credential=credential, model_id=pk, described=described[s]) for s, pk in ids],
            update_conflicts=True,
            unique_fields=["credential", "model"],
            update_fields=["described"],
        )
        if listed and not catalogue.partial:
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
    models = [
        ProviderModel(
            slug=offering.model.slug,
            provider=provider,
            described=offering.described,
            name=offering.described["name"][:200],
            kind=offering.described["kind"],
            sandbox=offering.credential.sandbox,
        )
        for offering in first.values()
    ]
    with writing():
        # Every row exists, so this is one update of them all.
        ProviderModel.objects.bulk_create(
            models,
            update_conflicts=True,
            unique_fields=["slug"],
            update_fields=["described", "name", "kind", "sandbox", "retired"],
        )
        ProviderModel.objects.filter(~Q(pk__in=first), provider=provider).update(retired=True)
        changed.send(ProviderModel)

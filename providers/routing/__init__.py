"""Which credentials may take new work, and so which models members can use."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from django.db.models import Exists, OuterRef, Q, QuerySet

from providers.models import Credential, Offering, ProviderModel, with_descriptions_as_text


def usable() -> QuerySet[Credential]:
    """Credentials that may send work, in the order in which they are offered it."""
    return Credential.objects.filter(enabled=True, offline=False)


def in_service() -> QuerySet[Credential]:
    """All but the sandbox credentials of providers that have a real one, even a disabled one.

    Members must never get stand-in pictures because a real key was switched off.
    """
    real = Credential.objects.filter(provider=OuterRef("provider"), sandbox=False)
    return Credential.objects.filter(Q(sandbox=False) | ~Exists(real))


def available_models() -> QuerySet[ProviderModel]:
    return _available().all()


@cache
def _available() -> QuerySet[ProviderModel]:
    """Built once, and never run itself: every request that creates work needs a copy."""
    # `catalogue.align` has set each model's `retired` and `sandbox` by what is in service.
    offered = Offering.objects.filter(
        model=OuterRef("pk"),
        credential__enabled=True,
        credential__offline=False,
        credential__sandbox=OuterRef("sandbox"),
    )
    models = ProviderModel.objects.filter(Exists(offered), enabled=True, retired=False)
    return with_descriptions_as_text(models.defer("described")).prefetch_related("prices")


def credentials_for(model: ProviderModel, *, sandbox: bool) -> QuerySet[Credential]:
    """Those that may send a job. Work never moves between the sandbox and a real provider."""
    return usable().filter(offerings__model=model, sandbox=sandbox)


def load_senders(models: Sequence[ProviderModel]) -> None:
    """Set `senders` on each, in one query."""
    offerings = Offering.objects.filter(model__in=models, credential__in=usable())
    senders = defaultdict(list)
    for offering in offerings.select_related("credential").defer("described"):
        senders[offering.model_id, offering.credential.sandbox].append(offering.credential)
    for model in models:
        model.senders = tuple(senders[model.pk, model.sandbox])

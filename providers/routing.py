"""Which credentials may take new work, and so which models members can use."""

from functools import cache

from django.db.models import Exists, OuterRef, Q, QuerySet

from providers.models import Credential, Offering, ProviderModel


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
    return models.prefetch_related("prices")


def credentials_for(model: ProviderModel, *, sandbox: bool) -> QuerySet[Credential]:
    """Those that may send a job. Work never moves between the sandbox and a real provider."""
    return usable().filter(offerings__model=model, sandbox=sandbox)

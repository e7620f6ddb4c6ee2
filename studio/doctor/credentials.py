"""Checks of the providers' keys. None of them costs anything, or changes a credential."""

from concurrent.futures import ThreadPoolExecutor

from generations.assets import links
from providers import routing
from providers.errors import NotAccepted, ProviderError
from providers.models import Credential
from studio import encryption_keys
from studio.doctor.findings import Finding, Findings, Level
from studio.formatting import counted


def encryption_key() -> Findings:
    encryption_keys.require_working_key()
    if count := Credential.objects.count():
        yield Level.OK, f"{encryption_keys.source()} opens {counted(count, 'credential')}."
    else:
        yield Level.OK, f"The key is in {encryption_keys.source()}."


def provider_keys() -> Findings:
    real = list(Credential.objects.filter(sandbox=False))
    if not real:
        yield Level.WARNING, "No real key yet. Add one in the admin site, or with addcredential."
    with ThreadPoolExecutor(8) as threads:
        for credential, (level, text) in zip(real, threads.map(_try, real), strict=True):
            if credential.enabled:
                yield level, f"{credential}: {text}"
            else:
                milder = Level.WARNING if level == Level.FAILED else level
                yield milder, f"{credential} (disabled): {text}"
    if count := Credential.objects.filter(sandbox=True).count():
        yield Level.NOTE, f"{counted(count, 'sandbox credential')}, not checked."


def inputs() -> Findings:
    for credential in routing.usable().filter(sandbox=False):
        if why := links.why_unreachable(credential):
            yield Level.WARNING, why.removesuffix(" Nothing was charged.")
        elif credential.adapter_class.inputs_by != "upload":
            yield Level.OK, f"{credential} gets input links at an address that should suit it."


def _try(credential: Credential) -> Finding:
    if not encryption_keys.opens(credential):
        return Level.NOTE, "not checked, since the encryption key does not open it."
    if not credential.adapter_class.has_free_check:
        untested = "the provider has no free call, so the key was not checked."
        if credential.flagged:
            return (
                Level.WARNING,
                f"{untested} Its last job was refused. {credential.health_message}",
            )
        return Level.NOTE, untested
    try:
        credential.adapter().check_key()
    except ProviderError as error:
        throttled = isinstance(error, NotAccepted) and error.limit
        return Level.WARNING if throttled else Level.FAILED, error.message
    if credential.health == Credential.Health.EMPTY:
        return Level.WARNING, "the key works, but its last job found no balance."
    return Level.OK, "the key works."

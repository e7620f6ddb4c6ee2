"""The credentials that `serve --sandbox` adds for its own sandbox."""

import socket
from urllib.parse import urlsplit

from django.db.models import QuerySet

from providers import catalogue, credentials, routing
from providers.database import writing
from providers.models import Credential
from providers.registry import ADAPTERS
from providers.sandbox import KEY


def add(url: str) -> None:
    """Give each provider a sandbox credential, or point the one it has at `url`."""
    for provider in ADAPTERS:
        credential = Credential.objects.filter(provider=provider, served=True).first()
        if credential is None:
            name = credentials.free_name(provider, "Sandbox")
            credential = Credential(provider=provider, name=name, sandbox=True, served=True)
        credential.base_url, credential.offline = f"{url}/{provider}", False
        credentials.save(credential, credentials.verify(with_first_choices(credential, KEY)))


def with_first_choices(credential: Credential, key: str) -> Credential:
    """Configure a sandbox credential with the first value of each listed setting."""
    settings: dict[str, str] = {}
    credentials.configure(credential, key, settings)
    for setting in credential.adapter_class.settings:
        if setting.listed:
            settings[setting.key] = str(credential.adapter().setting_choices(setting.key)[0].value)
            credentials.configure(credential, key, settings)
    return credential


def forget_served() -> None:
    """Take them out of use, unless another Studio process is serving their sandbox."""
    for credential in Credential.objects.filter(served=True, offline=False):
        address = urlsplit(credential.base_url)
        try:
            socket.create_connection((address.hostname, address.port or 80), timeout=1).close()
        except OSError:
            Credential.objects.filter(pk=credential.pk).update(offline=True)
            catalogue.changed.send(Credential)


def beside_real() -> QuerySet[Credential]:
    """Those whose pretend models members still see, although there is a real key."""
    pretend = routing.in_service().filter(sandbox=True, enabled=True, offline=False)
    return pretend if Credential.objects.filter(sandbox=False).exists() else pretend.none()


def switch_off() -> None:
    """By their credentials: a model that was switched off would stay so under a real key."""
    with writing():
        providers = set(Credential.objects.filter(sandbox=True).values_list("provider", flat=True))
        Credential.objects.filter(sandbox=True).update(enabled=False)
        for provider in providers:
            catalogue.align(provider)

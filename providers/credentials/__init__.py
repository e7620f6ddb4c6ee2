"""Testing and storing a credential, for the admin site and the command line alike."""

from collections.abc import Mapping
from urllib.parse import urlsplit

from providers import catalogue
from providers.contract import Catalogue
from providers.database import writing
from providers.errors import ProviderError
from providers.models import Credential


class InvalidCredential(Exception):
    """`field` is "key", "base_url", or the key of one of the provider's settings."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def configure(credential: Credential, key: str, settings: Mapping[str, str]) -> None:
    """Put a key and settings on a credential, unsaved, with the secret ones encrypted."""
    adapter = credential.adapter_class
    known = {setting.key: setting for setting in adapter.settings}
    for name in settings.keys() - known.keys():
        offered = f"It has: {', '.join(known)}." if known else "It has none."
        raise InvalidCredential(name, f"{adapter.name} has no setting “{name}”. {offered}")
    values = {name: value.strip() for name, value in settings.items() if value.strip()}
    secrets = {"key": key.strip().removeprefix("\ufeff")}
    secrets |= {name: value for name, value in values.items() if known[name].secret}
    for name, secret in secrets.items():
        if not secret and not (adapter.key_optional and credential.base_url.strip()):
            raise InvalidCredential(name, "The key is empty.")
        if not (secret.isascii() and secret.isprintable()) or " " in secret:
            raise InvalidCredential(name, "A key is one word of ASCII: paste it with nothing else.")
    credential.base_url = _clean_base_url(credential.base_url)
    credential.settings = {name: value for name, value in values.items() if name not in secrets}
    credential.write_secrets(secrets)


def verify(credential: Credential) -> Catalogue:
    """Prove the key at no charge, where the provider allows, and fetch its models."""
    adapter = credential.adapter()
    try:
        if adapter.has_free_check:
            adapter.check_key()
        return catalogue.fetch(adapter)
    except ProviderError as error:
        raise InvalidCredential("key", error.message) from error


def save(credential: Credential, models: Catalogue) -> None:
    """Store a credential that `verify` passed, with a clean record."""
    checked = credential.adapter_class.has_free_check
    credential.health = Credential.Health.OK if checked else Credential.Health.UNCHECKED
    credential.health_message, credential.setbacks = "", 0
    credential.paused_until = credential.polls_paused_until = credential.refused_at = None
    with writing():
        credential.save()
        catalogue.store(credential, models)


def free_name(provider: str, name: str) -> str:
    taken = set(Credential.objects.filter(provider=provider).values_list("name", flat=True))
    names = (f"{name} {number}" for number in range(2, len(taken) + 3))
    return next(candidate for candidate in (name, *names) if candidate not in taken)


def _clean_base_url(url: str) -> str:
    url = url.strip().rstrip("/")
    try:
        parts = urlsplit(url)
        good = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        good = good and not (parts.query or parts.fragment or parts.username or " " in url)
    except ValueError:
        good = False
    if url and not good:
        raise InvalidCredential(
            "base_url", "A base URL looks like https://host, with a port or a prefix if needed."
        )
    return url

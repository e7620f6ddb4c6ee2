"""Checking and rotating the key that encrypts the credentials and the webhooks' secrets."""

import secrets

from django.conf import settings
from django.core.management.base import CommandError
from django.db import connection

from generations.models import Webhook
from providers.database import encryption, writing
from providers.models import Credential
from studio import environment
from studio.datafolder import prepare, text_files

VARIABLE = "STUDIO_ENCRYPTION_KEY"


def in_environment() -> bool:
    return bool(environment.text(VARIABLE))


def source() -> str:
    return VARIABLE if in_environment() else str(settings.DATA_DIR / text_files.ENCRYPTION_KEY)


def opens(credential: Credential) -> bool:
    try:
        credential.read_secrets()
    except encryption.WrongEncryptionKey:
        return False
    return True


def require_working_key() -> None:
    if shut := [
        str(credential) for credential in Credential.objects.all() if not opens(credential)
    ]:
        raise CommandError(
            f"The encryption key in {source()} is not the one that encrypted {', '.join(shut)}. "
            "Put the right key there, or enter each provider's key again in the admin site."
        )
    # A backup does not migrate, so the database may be from before there were webhooks.
    if Webhook._meta.db_table not in connection.introspection.table_names():
        return
    for webhook in Webhook.objects.only("url", "secret"):
        try:
            webhook.read_secret()
        except encryption.WrongEncryptionKey:
            raise CommandError(
                f"The encryption key in {source()} does not open the secret of {webhook}. "
                "Put the right key there, or make a new secret in the admin site."
            ) from None


def rotate() -> int:
    """Give the number of credentials. Every one can be read at every step, so a crash is safe."""
    with prepare.locked():
        require_working_key()
        old = text_files.encryption_keys(settings.DATA_DIR)
        if in_environment():
            if len(set(old)) < 2:
                raise CommandError(
                    f"The key is in {VARIABLE}, which this command cannot change. Set it to "
                    "NEW,OLD (a new random key, a comma, the present one) on every machine, "
                    "restart Studio there, and run studio rotatekey again."
                )
            return encrypt_again()
        path, new = settings.DATA_DIR / text_files.ENCRYPTION_KEY, secrets.token_urlsafe(48)
        text_files.write(path, "\n".join([new, *old]))
        count = encrypt_again()
        # A running process may have read a credential a moment ago, and may even save it back.
        text_files.write(path, "\n".join([new, old[0]]))
        return count


def encrypt_again() -> int:
    """Put every secret under the first key, in one transaction. Counts the credentials."""
    with writing():
        credentials = Credential.objects.select_for_update(no_key=True).exclude(secrets="")
        stored = dict(credentials.order_by("pk").values_list("pk", "secrets"))
        for pk, token in stored.items():
            credentials.filter(pk=pk).update(secrets=encryption.encrypt(encryption.decrypt(token)))
        webhooks = Webhook.objects.select_for_update(no_key=True)
        for webhook in webhooks.order_by("pk"):
            webhooks.filter(pk=webhook.pk).update(secret=encryption.encrypt(webhook.read_secret()))
    return len(stored)

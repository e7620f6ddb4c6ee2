"""Encryption of providers' keys at rest."""

import base64
import hashlib

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings


class WrongEncryptionKey(Exception):
    def __init__(self) -> None:
        super().__init__(
            "The stored credentials were encrypted with another key. Put the right one in "
            "STUDIO_ENCRYPTION_KEY or the data folder's encryption.key, or enter each "
            "provider's key again in the admin site."
        )


def _cipher() -> MultiFernet:
    digests = (hashlib.sha256(key.encode()).digest() for key in settings.ENCRYPTION_KEYS)
    return MultiFernet([Fernet(base64.urlsafe_b64encode(digest)) for digest in digests])


def encrypt(text: str) -> str:
    """Encrypt under the first of the encryption keys."""
    return _cipher().encrypt(text.encode()).decode()


def decrypt(token: str) -> str:
    """Decrypt with whichever of the encryption keys fits."""
    try:
        return _cipher().decrypt(token).decode()
    except InvalidToken:
        raise WrongEncryptionKey from None

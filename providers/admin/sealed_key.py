"""Carrying a typed key to the form's next showing, so that it is neither retyped nor echoed."""

import json
from collections.abc import Mapping
from datetime import timedelta

from django.core import signing

from providers.database import encryption

LIFETIME = timedelta(hours=2)


def seal(secrets: Mapping[str, str], session_key: str) -> str:
    return _signer(session_key).sign(encryption.encrypt(json.dumps(dict(secrets))))


def unseal(sealed: str, session_key: str) -> dict[str, str]:
    """Nothing, unless this same session sealed it within its lifetime."""
    try:
        token = _signer(session_key).unsign(sealed, max_age=LIFETIME)
        return dict(json.loads(encryption.decrypt(token)))
    except (signing.BadSignature, encryption.WrongEncryptionKey):
        return {}


def _signer(session_key: str) -> signing.TimestampSigner:
    return signing.TimestampSigner(salt=f"typed secrets {session_key}")

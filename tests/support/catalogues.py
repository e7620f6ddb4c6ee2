"""Connects each provider in full once, and gives later tests a copy of the rows."""

from django.db import connection, transaction
from django.utils import timezone

from providers import credentials
from providers.credentials import sandbox_credentials
from providers.models import Offering, ProviderModel

# What connecting sets on a credential, besides its key and the time.
_LEARNED = ("health", "catalogue_message")
_MODELS, _OFFERINGS = ProviderModel._meta.db_table, Offering._meta.db_table
_COLUMNS = [field.column for field in ProviderModel._meta.concrete_fields if not field.primary_key]


def connect_in_full(credential, key):
    sandbox_credentials.with_first_choices(credential, key)
    credentials.save(credential, credentials.verify(credential))


class Catalogues:
    def __init__(self):
        self._copies = {}

    def connect(self, credential, key):
        """For a provider that has no models yet."""
        kind = (credential.base_url, credential.sandbox, credential.offline)
        if kind in self._copies:
            self._copies[kind].give(credential, key)
        else:
            connect_in_full(credential, key)
            self._copies[kind] = _Copy(credential)


class _Copy:
    """In SQL, so that descriptions stay text and are not encoded again."""

    def __init__(self, credential):
        self._settings = dict(credential.settings)
        self._learned = {name: getattr(credential, name) for name in _LEARNED}
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT {', '.join(_COLUMNS)} FROM {_MODELS} WHERE provider = %s ORDER BY id",
                [credential.provider],
            )
            self._models = cursor.fetchall()

    def give(self, credential, key):
        credentials.configure(credential, key, self._settings)
        vars(credential).update(self._learned, catalogue_at=timezone.now())
        values = ", ".join(["%s"] * len(_COLUMNS))
        with transaction.atomic(), connection.cursor() as cursor:
            credential.save()
            cursor.executemany(
                f"INSERT INTO {_MODELS} ({', '.join(_COLUMNS)}) VALUES ({values})", self._models
            )
            cursor.execute(
                f"INSERT INTO {_OFFERINGS} (credential_id, model_id, described) "
                f"SELECT %s, id, described FROM {_MODELS} WHERE provider = %s ORDER BY slug",
                [credential.pk, credential.provider],
            )

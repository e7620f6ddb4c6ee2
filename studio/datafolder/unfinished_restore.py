"""A table that exists only while a restore is unfinished, so that every machine can tell."""

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, transaction

TABLE = "studio_unfinished_restore"


def mark() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} (data_folder text)")
        cursor.execute(f"INSERT INTO {TABLE} VALUES (%s)", [str(settings.DATA_DIR)])


def unmark() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE {TABLE}")


def folders() -> list[str]:
    """The data folders that an unfinished restore of this database has written to."""
    if TABLE not in connection.introspection.table_names():
        return []
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT data_folder FROM {TABLE}")
        return [folder for (folder,) in cursor.fetchall()]


def refuse_unfinished_restore() -> None:
    if folders():
        raise ImproperlyConfigured(
            "A restore into this database did not finish. Run studio restore again."
        )

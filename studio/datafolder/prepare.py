"""Make the data folder and the database ready. Safe to run again, and from many places at once."""

import logging
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from generations.search import index
from studio.datafolder import folder_lock, make_folders, text_files, unfinished_restore

logger = logging.getLogger(__name__)

ADVISORY_LOCK = int.from_bytes(b"studio")


def prepare() -> None:
    with locked():
        unfinished_restore.refuse_unfinished_restore()
        executor = MigrationExecutor(connection)
        in_use = bool(executor.loader.applied_migrations)
        _refuse_newer_database(executor)
        _provide_keys(in_use)
        if plan := executor.migration_plan(executor.loader.graph.leaf_nodes()):
            if in_use:
                logger.info("Upgrading the database")
                _copy_sqlite(before=plan[0][0])
            call_command("migrate", interactive=False, verbosity=0)
        index.catch_up()


def has_database() -> bool:
    """Whether there is a site already. Asking creates nothing."""
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).is_file():
        return False
    with _database_lock():
        return MigrationRecorder(connection).has_table() or bool(unfinished_restore.folders())


def require_database() -> None:
    if not has_database():
        raise ImproperlyConfigured(
            f"There is no Studio database at {connection.settings_dict['NAME']}. Run this as the "
            "user that runs Studio, with the same STUDIO_DATA_DIR and STUDIO_DATABASE_URL. "
            "`studio serve` starts a new site."
        )


@contextmanager
def locked() -> Iterator[None]:
    """While this is held, no command starts: not here, nor on another machine."""
    make_folders()
    with folder_lock("prepare"), _database_lock():
        yield


@contextmanager
def _database_lock() -> Iterator[None]:
    """Keep out the other machines that share a PostgreSQL database."""
    if connection.vendor != "postgresql":
        yield
        return
    import psycopg

    # Not from the pool, which would retry for half a minute and then hide the reason.
    with connection.wrap_database_errors:
        holder = psycopg.connect(**connection.get_connection_params())
    with closing(holder):
        holder.execute("SELECT pg_advisory_xact_lock(%s)", [ADVISORY_LOCK])
        yield


def _refuse_newer_database(executor: MigrationExecutor) -> None:
    loader = executor.loader
    for app, name in loader.applied_migrations:
        if app in loader.migrated_apps and (app, name) not in loader.disk_migrations:
            raise ImproperlyConfigured(
                f"A newer Studio has upgraded this database ({app}.{name}). "
                "Install that version, or restore a backup made with this one."
            )


def _provide_keys(in_use: bool) -> None:
    folder = settings.DATA_DIR
    if not text_files.encryption_keys(folder):
        if _holds_credentials():
            raise ImproperlyConfigured(
                f"The database holds provider keys, but {folder / text_files.ENCRYPTION_KEY} is "
                "missing. Put it back, or set STUDIO_ENCRYPTION_KEY to its value; if it is lost, "
                "set a new value and enter each provider key again."
            )
        _make_key(text_files.ENCRYPTION_KEY, "STUDIO_ENCRYPTION_KEY", in_use)
    if not text_files.secret_key(folder):
        _make_key(text_files.SECRET_KEY, "STUDIO_SECRET_KEY", in_use)
    settings.SECRET_KEY = text_files.secret_key(folder)


def _holds_credentials() -> bool:
    credential = apps.get_model("providers", "Credential")
    has_table = credential._meta.db_table in connection.introspection.table_names()
    return has_table and bool(credential.objects.exists())


def _make_key(file_name: str, variable: str, in_use: bool) -> None:
    text_files.write(settings.DATA_DIR / file_name, secrets.token_urlsafe(48))
    if in_use:
        logger.warning(
            "Made a new %s beside an existing database. If other machines use this database, "
            "give them all the same %s.",
            file_name,
            variable,
        )


def _copy_sqlite(before: Migration) -> None:
    if connection.vendor != "sqlite":
        return
    copy = settings.DATA_DIR / f"before-{before.app_label}-{before.name}.sqlite3"
    with closing(sqlite3.connect(copy)) as target:
        connection.connection.backup(target)
    logger.info("The database as it was is kept in %s", copy)

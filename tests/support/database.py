"""Starts each run from a copy of a migrated SQLite database, since migrating takes seconds.

The copy is kept in .tests_cache, and made again when a migration or a pinned library changes.
"""

import fcntl
import hashlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from django.conf import settings
from django.db import connection
from django.db.models.signals import post_migrate

ROOT = Path(__file__).parents[2]
CACHE = ROOT / ".tests_cache"
_INDEX = "generations_search"


def migrated_sqlite():
    sources = [ROOT / "requirements" / "run.txt"]
    for package in ("studio", "generations", "providers"):
        sources += sorted((ROOT / package).glob("**/migrations/*.py"))
    digest = hashlib.sha256(sqlite3.sqlite_version.encode())
    for source in sources:
        digest.update(source.name.encode() + source.read_bytes())
    database = CACHE / f"{digest.hexdigest()[:16]}.sqlite3"
    CACHE.mkdir(exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not database.exists():
            _migrate(database)
    return database


def _migrate(database):
    env = {name: value for name, value in os.environ.items() if not name.startswith("STUDIO_")}
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        done = subprocess.run(
            [sys.executable, "-m", "studio", "migrate", "--traceback"],
            env=env | {"STUDIO_DATA_DIR": folder},
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        made = Path(folder, "studio.sqlite3")
        with closing(sqlite3.connect(made)) as opened:
            opened.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        made.replace(database)


@pytest.fixture(scope="session")
def django_db_keepdb():
    return connection.vendor == "sqlite"


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django's own would rename the database, and tests.settings has made it unique."""
    if connection.vendor == "sqlite":
        shutil.copy(migrated_sqlite(), settings.DATABASES["default"]["TEST"]["NAME"])
    else:
        connection.ops.sql_flush = _delete_rows
    # Roles take the place of permissions, which Django would write again after every flush.
    post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
    post_migrate.connect(_empty_search_index)


def _delete_rows(style, tables, **_):
    """As on SQLite. TRUNCATE makes new files for every table and index, however few the rows."""
    return [f"DELETE FROM {connection.ops.quote_name(table)};" for table in tables]


def _empty_search_index(sender, **_):
    """A flush knows only the tables that have a model."""
    if sender.label == "generations" and _INDEX in connection.introspection.table_names():
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {_INDEX}")

"""Restoring a backup into an empty data folder and an empty database."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import connection, transaction
from django.db.models import Model

from generations.models import Generation
from generations.search import index
from studio import encryption_keys, environment
from studio.backup import files, resuming, rows, schema, sequences
from studio.backup.archive import Member, Reader, made_by_newer_studio
from studio.datafolder import prepare, text_files, unfinished_restore

_SQLITE = {f"studio.sqlite3{suffix}" for suffix in ("", "-wal", "-shm", "-journal")}
# What an empty folder may hold all the same.
_HARMLESS = {"tmp", "lost+found", ".DS_Store", ".env"}


@dataclass(frozen=True)
class Restored:
    made_at: str
    generations: int
    files: int
    unconfirmed: int
    stopped_batches: int
    # The variables that are set here to something other than the archive's keys.
    other_keys: list[str]


def restore(path: Path) -> Restored:
    if path.exists() and not path.is_file():
        raise CommandError(f"{path} is not a file. Give the archive that studio backup wrote.")
    with path.open("rb") as file:
        archive = Reader(file)
        # Refused before the long read, and with nothing made in a folder that Studio never used.
        if settings.SCRATCH_DIR.is_dir():
            with prepare.locked():
                _refuse_overwriting(path)
        else:
            _refuse_full_folder(path)
        archive.verify()
        migrations = {(app, name) for app, name in archive.manifest["migrations"]}
        if not schema.knows(migrations):
            raise made_by_newer_studio(archive.manifest)
        with prepare.locked():
            _refuse_overwriting(path)
            unfinished_restore.mark()
            # Whatever is here is from a try that did not finish.
            schema.drop(set(connection.introspection.table_names()) - {unfinished_restore.TABLE})
            restored = _fill(archive, migrations)
            unfinished_restore.unmark()
    return restored


def _refuse_overwriting(archive: Path) -> None:
    unfinished = unfinished_restore.folders()
    if str(settings.DATA_DIR) not in unfinished:
        _refuse_full_folder(archive)
    if not unfinished and connection.introspection.table_names():
        raise CommandError(
            "The database is not empty, and restore never overwrites. "
            "Point STUDIO_DATA_DIR and any STUDIO_DATABASE_URL at new, empty ones."
        )


def _refuse_full_folder(archive: Path) -> None:
    folder = settings.DATA_DIR
    # Whether the database's own file is empty is asked of the database.
    allowed = _HARMLESS | _SQLITE if connection.vendor == "sqlite" else _HARMLESS
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if path.name not in allowed and path != archive.resolve():
            raise CommandError(
                f"{folder} is not empty (it holds {path.name}), and restore never overwrites. "
                "Set STUDIO_DATA_DIR to a new or empty folder."
            )


def _fill(archive: Reader, migrations: schema.Migrations) -> Restored:
    members = archive.database()
    keys, highest_ids = (json.loads(archive.read(next(members))) for _ in range(2))
    other_keys = _install_keys(keys)
    _load(archive, members, schema.build(migrations))
    sequences.raise_to(highest_ids)
    call_command("migrate", interactive=False, verbosity=0)
    # Again, because SQLite forgets the sequence of a table that a migration rebuilds.
    sequences.raise_to(highest_ids)
    if encryption_keys.in_environment():
        encryption_keys.encrypt_again()
    made_at = f"{datetime.fromisoformat(archive.manifest['made_at']).astimezone(UTC):%F %R} UTC"
    with resuming.quietly(), transaction.atomic():
        index.rebuild()
        resuming.end_leases()
        unconfirmed, stopped = resuming.unconfirm_unsent(made_at), resuming.stop_batches()
    stored = files.restore(archive)
    return Restored(made_at, Generation.objects.count(), stored, unconfirmed, stopped, other_keys)


def _install_keys(keys: dict[str, Any]) -> list[str]:
    """A key goes into the data folder unless its variable is set. Gives those that differ."""
    differing = []
    for variable, file_name, values in (
        ("STUDIO_SECRET_KEY", text_files.SECRET_KEY, [keys["secret"]]),
        (encryption_keys.VARIABLE, text_files.ENCRYPTION_KEY, keys["encryption"]),
    ):
        if not (given := environment.text(variable)):
            text_files.write(settings.DATA_DIR / file_name, "\n".join(values))
        elif values[0] not in (given, *environment.items(given)):
            differing.append(variable)
    settings.ENCRYPTION_KEYS = [*text_files.encryption_keys(settings.DATA_DIR), *keys["encryption"]]
    return differing


def _load(archive: Reader, parts: Iterator[Member], models: list[type[Model]]) -> None:
    by_table = {model._meta.db_table: model for model in models}
    # Tables refer to each other in circles, so references are checked once all are loaded.
    with connection.constraint_checks_disabled(), transaction.atomic():
        cursor = connection.cursor()
        if connection.vendor == "sqlite":
            cursor.execute("PRAGMA cache_size = -32000")
        # A migration may have put in rows of its own.
        for table in by_table:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")
        for part in parts:
            table = part.name.removeprefix("rows/").partition("/")[0]
            if table not in by_table:
                raise CommandError(f"The backup holds {part.name!r}, which Studio did not write.")
            rows.load(by_table[table], archive.read(part))
        if connection.vendor == "postgresql":
            cursor.execute(f"ANALYZE {', '.join(map(connection.ops.quote_name, by_table))}")
        connection.check_constraints()

"""Making a backup while work goes on."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.management.base import CommandError
from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone

from generations.models import Blob, Generation
from providers.database import writing
from studio import encryption_keys
from studio.backup import rows, schema, sequences
from studio.backup.archive import Writer
from studio.backup.files import Copier, Stored

_MOST_SNAPSHOTS = 20


@dataclass(frozen=True)
class Backup:
    generations: int
    files: int
    # Paths of originals that storage has lost, or whose bytes have changed.
    faulty: list[str]


def make(path: Path, *, overwrite: bool = False) -> Backup:
    """Files are copied first. A snapshot then has only to add the newest, and the rows.

    If one of its files has been deleted in that moment, the snapshot is taken again.
    """
    encryption_keys.require_working_key()
    migrations, models = schema.applied()
    manifest = {
        "studio": version("studio"),
        "made_at": timezone.now().isoformat(),
        "migrations": sorted(migrations),
    }
    with _new_file(path, overwrite) as file, Copier(archive := Writer(file, manifest)) as copier:
        missing = copier.catch_up()
        for _ in range(_MOST_SNAPSHOTS):
            lost = set(filter(_still_listed, missing))
            with _snapshot():
                missing = copier.catch_up()
                if missing <= lost:
                    _add_database(archive, models)
                    faulty = [each.path for each in missing | copier.damaged if each.is_original]
                    return Backup(Generation.objects.count(), Blob.objects.count(), sorted(faulty))
        raise CommandError("Files kept vanishing from storage during the backup. Try again.")


def _still_listed(stored: Stored) -> bool:
    """A file is deleted only after its row is, so one that is still listed is lost."""
    with writing():
        return Blob.objects.select_for_update().filter(pk=stored.sha256).exists()


def _add_database(archive: Writer, models: list[type[Model]]) -> None:
    archive.begin_database()
    keys = {"secret": settings.SECRET_KEY, "encryption": list(settings.ENCRYPTION_KEYS)}
    archive.add_json("keys.json", keys)
    tables = {model._meta.db_table for model in models}
    highest = {table: last for table, last in sequences.read().items() if table in tables}
    archive.add_json("sequences.json", highest)
    for model in models:
        for number, part in enumerate(rows.dump(model)):
            archive.add(f"rows/{model._meta.db_table}/{number:06}.jsonl.gz", io.BytesIO(part))
    archive.finish()


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every read inside sees one moment, and no writer waits for it."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
        return
    # Django would begin IMMEDIATE, as Studio's settings ask, and so take the write lock.
    connection.cursor().execute("BEGIN DEFERRED")
    try:
        yield
    finally:
        connection.connection.rollback()


@contextmanager
def _new_file(path: Path, overwrite: bool) -> Iterator[IO[bytes]]:
    """Readable by its owner alone, and under its name only once it is whole and on disk."""
    _refuse_taken(path, overwrite)
    try:
        descriptor, draft = tempfile.mkstemp(".part", "studio-backup-", path.parent)
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(descriptor)
            _refuse_taken(path, overwrite)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
    except OSError as error:
        if not error.strerror or str(error.filename).startswith(f"{settings.DATA_DIR}/files/"):
            raise
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from error


def _refuse_taken(path: Path, overwrite: bool) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise CommandError(f"{path} is not a file. Give a file name, such as studio-backup.tar.")
    if path.stat().st_size and not overwrite:
        raise CommandError(f"{path} exists. Choose another name, or add --force to replace it.")

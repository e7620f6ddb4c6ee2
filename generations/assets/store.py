"""Stored files, addressed by their SHA-256."""

import hashlib
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, storages
from django.db import IntegrityError, connection, transaction
from django.db.models import ProtectedError

from generations.assets import deletions
from generations.assets.errors import StorageUnavailable
from generations.media.inspection import Facts
from generations.models import Blob, Deletion
from providers.database import give_back_connection, writing
from providers.database.text import made_storable

_EXCERPT = 600
_DELETION_WAITS = (0.05, 0.2, 0.5, 1, 2, 0)


@contextmanager
def scratch() -> Iterator[Path]:
    """A temporary folder, on the data folder's disk so that storing a file need not copy it."""
    settings.SCRATCH_DIR.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder:
        yield Path(folder)


@contextmanager
def keeping(
    path: Path,
    facts: Facts,
    sha256: str = "",
    *,
    once_safe: Callable[[Blob, Path], None] | None = None,
) -> Iterator[Blob]:
    """Store a file, and give its blob inside a transaction in which to refer to it.

    The bytes are safe before the transaction begins. `once_safe` may add to the blob in between.
    """
    if not sha256:
        with path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    blob = _describe(path, facts, sha256)
    for wait in _DELETION_WAITS:
        give_back_connection()
        put(blob.path, path)
        if once_safe:
            once_safe(blob, path)
        with writing():
            # An existing row keeps its thumbnail; the update only locks it against `free`.
            Blob.objects.bulk_create(
                [blob], update_conflicts=True, unique_fields=["sha256"], update_fields=["size"]
            )
            if deletions.cancel(sha256):
                yield blob
                break
            transaction.set_rollback(True)
        time.sleep(wait)
    else:
        raise StorageUnavailable("an earlier copy of this file is being deleted")
    # In case the same bytes were being freed a moment before.
    give_back_connection()
    put(blob.path, path)


def put(name: str, path: Path) -> None:
    """Write a file to storage, whole or not at all, unless it is there already."""
    storage = storages["default"]
    if storage.exists(name) and storage.size(name) == path.stat().st_size:
        return
    if isinstance(storage, FileSystemStorage):
        _place(path, Path(storage.path(name)))
        return
    with path.open("rb") as file:
        saved = storage.save(name, File(file))
    if saved != name:
        # Another worker stored the same bytes first.
        storage.delete(saved)


@contextmanager
def on_disk(blob: Blob) -> Iterator[Path]:
    """A local path to a blob's bytes, to read and never to change."""
    storage = storages["default"]
    if isinstance(storage, FileSystemStorage):
        yield Path(storage.path(blob.path))
        return
    with scratch() as folder:
        with (folder / blob.sha256).open("wb") as copy:
            copy.writelines(read(blob.path, 0, blob.size))
        yield folder / blob.sha256


def read(name: str, start: int, length: int) -> Iterator[bytes]:
    """Stream part of a stored file in constant memory."""
    storage, chunk = storages["default"], 256 * 1024
    if length and (read_range := getattr(storage, "read_range", None)):
        give_back_connection()
        yield from read_range(name, start, length, chunk)
        return
    file = storage.open(name)
    file.seek(start)
    try:
        while length and (data := file.read(min(chunk, length))):
            length -= len(data)
            yield data
    finally:
        file.close()


def free(sha256s: Iterable[str]) -> None:
    """Delete those of these files that no asset and no job refers to."""
    unused = []
    for sha256 in set(sha256s):
        with suppress(ProtectedError, IntegrityError), writing():
            blob = Blob.objects.select_for_update().filter(pk=sha256).first()
            if blob and not blob.assets.exists() and not blob.sent_by.exists():
                blob.delete()
                Deletion.objects.get_or_create(sha256=sha256)
                unused.append(sha256)
    if not would_block_writers():
        deletions.carry_out(unused)


def would_block_writers() -> bool:
    """Whether using storage here would be a call over the network inside a transaction."""
    return connection.in_atomic_block and not isinstance(storages["default"], FileSystemStorage)


def _describe(path: Path, facts: Facts, sha256: str) -> Blob:
    blob = Blob(
        sha256=sha256,
        size=path.stat().st_size,
        media_type=facts.media_type,
        width=facts.width,
        height=facts.height,
        duration=facts.duration,
    )
    if blob.kind == "text":
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            blob.excerpt = made_storable(file.read(_EXCERPT))
    if blob.kind not in ("image", "video"):
        blob.thumbnail = Blob.Thumbnail.NONE
    return blob


def _place(source: Path, target: Path) -> None:
    """Django's own save is neither atomic nor flushed, and a paid result needs both."""
    target.parent.mkdir(parents=True, exist_ok=True)
    part = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            part.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, part)
        _flush(part)
        part.replace(target)
        _flush(target.parent)
    finally:
        part.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

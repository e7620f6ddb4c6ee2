"""Copying stored files into an archive, and out of one."""

import hashlib
import os
import re
import sqlite3
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple, Self, TypeVar

from django.conf import settings
from django.core.files.storage import FileSystemStorage, storages

from generations.assets import store
from generations.models import Blob
from studio.backup.archive import Member, Reader, Writer

T = TypeVar("T")

# Object storage is slow to answer, so this many files are on their way at once.
_AT_ONCE = 8
_PAGE = 500
_MEMBER_NAME = re.compile(r"(?P<folder>originals|thumbnails)/(?P<sha256>[0-9a-f]{64})")


class Stored(NamedTuple):
    folder: str
    sha256: str

    @property
    def member_name(self) -> str:
        return f"{self.folder}/{self.sha256}"

    @property
    def is_original(self) -> bool:
        return self.folder == "originals"

    @property
    def path(self) -> str:
        blob = Blob(sha256=self.sha256)
        return blob.path if self.is_original else blob.thumbnail_path


class Copier:
    """Adds each stored file to an archive once, however often it is asked."""

    def __init__(self, archive: Writer) -> None:
        self._archive = archive
        self._threads = ThreadPoolExecutor(_AT_ONCE)
        # A temporary database, which SQLite keeps on disk once it outgrows a small cache.
        self._done = sqlite3.connect("")
        self._done.execute("CREATE TABLE done (name PRIMARY KEY) WITHOUT ROWID")
        self.damaged: set[Stored] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()
        self._done.close()

    def catch_up(self) -> set[Stored]:
        """Add the files of every blob now in the database, and give those that were not found."""
        missing = set()
        for batch in _batches(filter(self._is_new, _listed()), _AT_ONCE):
            for stored, content in zip(batch, self._threads.map(self._open, batch), strict=True):
                if content is None:
                    missing.add(stored)
                    continue
                with content:
                    self._archive.add(stored.member_name, content)
                self._done.execute("INSERT INTO done VALUES (?)", [stored.member_name])
        return missing

    def _is_new(self, stored: Stored) -> bool:
        found = self._done.execute("SELECT 1 FROM done WHERE name = ?", [stored.member_name])
        return found.fetchone() is None

    def _open(self, stored: Stored) -> IO[bytes] | None:
        storage = storages["default"]
        try:
            content: IO[bytes] = (
                storage.open(stored.path)
                if isinstance(storage, FileSystemStorage)
                else _download(stored.path)
            )
        except FileNotFoundError:
            return None
        except Exception:
            # Object storage has errors of its own for a file that goes while it is being read.
            if storage.exists(stored.path):
                raise
            return None
        if stored.is_original and _sha256(content) != stored.sha256:
            self.damaged.add(stored)
        return content


def restore(archive: Reader) -> int:
    """Store the files that the restored blobs name, and give the number of originals."""
    storage = storages["default"]

    def write(path: Path, member: Member) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as copy:
            copy.writelines(archive.stream(member))

    def upload(stored: Stored, member: Member) -> None:
        with store.scratch() as folder:
            write(folder / "file", member)
            store.put(stored.path, folder / "file")

    originals = 0
    with ThreadPoolExecutor(_AT_ONCE) as threads:
        for page in map(_named_by_a_blob, _batches(archive.files(), _PAGE)):
            if isinstance(storage, FileSystemStorage):
                for stored, member in page.items():
                    write(Path(storage.path(stored.path)), member)
            else:
                list(threads.map(upload, page, page.values()))
            originals += sum(stored.is_original for stored in page)
    # One flush for all, not two a file: a restore that stops before this is done again anyway.
    os.sync()
    return originals


def _named_by_a_blob(members: list[Member]) -> dict[Stored, Member]:
    """A member's name is only ever a key. The path comes from the blob."""
    named = {
        Stored(**match.groupdict()): member
        for member in members
        if (match := _MEMBER_NAME.fullmatch(member.name))
    }
    blobs = Blob.objects.filter(pk__in=[stored.sha256 for stored in named])
    kept = set(blobs.values_list("pk", flat=True))
    return {stored: member for stored, member in named.items() if stored.sha256 in kept}


def _listed() -> Iterator[Stored]:
    """A page at a time, so that no read stays open while files are copied."""
    blobs, last = Blob.objects.order_by("pk").values_list("pk", "thumbnail"), ""
    while page := list(blobs.filter(pk__gt=last)[:_PAGE]):
        for sha256, thumbnail in page:
            yield Stored("originals", sha256)
            if thumbnail == Blob.Thumbnail.READY:
                yield Stored("thumbnails", sha256)
        last = page[-1][0]


def _download(path: str) -> IO[bytes]:
    size = storages["default"].size(path)
    copy = SpooledTemporaryFile(2 * 1024 * 1024, dir=str(settings.SCRATCH_DIR))  # noqa: SIM115
    for data in store.read(path, 0, size):
        copy.write(data)
    copy.seek(0)
    return copy


def _sha256(content: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while data := content.read(256 * 1024):
        digest.update(data)
    return digest.hexdigest()


def _batches(items: Iterator[T], size: int) -> Iterator[list[T]]:
    while batch := list(islice(items, size)):
        yield batch

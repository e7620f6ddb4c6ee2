"""The archive's container: a plain tar whose last member holds the SHA-256 of all before it.

It is written and read as a stream, so a million members need no more memory than one.
"""

import hashlib
import io
import json
import os
import tarfile
import time
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from django.core.management.base import CommandError

FORMAT = 1
MANIFEST = "studio-backup.json"

_BLOCK = tarfile.BLOCKSIZE
_CHUNK = 1024 * 1024
# The checksum's header and content, and the two empty blocks that end a tar.
_TRAILER = 4 * _BLOCK


class Member(NamedTuple):
    name: str
    offset: int
    size: int


class Writer:
    def __init__(self, file: IO[bytes], manifest: dict[str, Any]) -> None:
        self._file = file
        self._digest = hashlib.sha256()
        self._time = int(time.time())
        self._database_at = 0
        self.add_json(MANIFEST, {"format": FORMAT, **manifest})

    def add(self, name: str, content: IO[bytes]) -> None:
        size = content.seek(0, os.SEEK_END)
        content.seek(0)
        self._write(_header(name, size, self._time))
        while data := content.read(_CHUNK):
            self._write(data)
        self._write(bytes(-size % _BLOCK))

    def add_json(self, name: str, value: object) -> None:
        self.add(name, io.BytesIO(json.dumps(value, indent=1).encode()))

    def begin_database(self) -> None:
        """The files end here. A reader can jump to what follows."""
        self._database_at = self._file.tell()

    def finish(self) -> None:
        self._file.write(_trailer(self._digest, self._database_at))

    def _write(self, data: bytes) -> None:
        self._digest.update(data)
        self._file.write(data)


class Reader:
    """Opening reads the manifest. Call `verify` before anything else."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._end = os.fstat(file.fileno()).st_size - _TRAILER
        self._database_at = 0
        self.manifest = self._read_manifest()

    def verify(self) -> None:
        if self._end < 0:
            raise self._damaged()
        digest = hashlib.sha256()
        for data in self.stream(Member("", 0, self._end)):
            digest.update(data)
        trailer = self.read(Member("", self._end, _TRAILER))
        try:
            self._database_at = int(json.loads(trailer[_BLOCK:].rstrip(b"\0"))["database_at"])
        except (ValueError, LookupError, TypeError):
            raise self._damaged() from None
        if trailer != _trailer(digest, self._database_at):
            raise self._damaged()

    def files(self) -> Iterator[Member]:
        members = self._members(0, self._database_at)
        return (member for member in members if member.name != MANIFEST)

    def database(self) -> Iterator[Member]:
        return self._members(self._database_at, self._end)

    def read(self, member: Member) -> bytes:
        return b"".join(self.stream(member))

    def stream(self, member: Member) -> Iterator[bytes]:
        """Several threads may stream at once."""
        end = member.offset + member.size
        for start in range(member.offset, end, _CHUNK):
            yield os.pread(self._file.fileno(), min(_CHUNK, end - start), start)

    def _members(self, start: int, end: int) -> Iterator[Member]:
        while start < end:
            member = self._member_at(start)
            yield member
            start = member.offset + member.size + -member.size % _BLOCK

    def _member_at(self, start: int) -> Member:
        info = tarfile.TarInfo.frombuf(self.read(Member("", start, _BLOCK)), "utf-8", "replace")
        if not info.isreg() or info.size < 0:
            raise self._damaged()
        return Member(info.name, start + _BLOCK, info.size)

    def _read_manifest(self) -> dict[str, Any]:
        start = self.read(Member("", 0, _BLOCK))
        if not start.startswith(f"{MANIFEST}\0".encode()):
            hint = " If it is one that was compressed, unpack it first." if _packed(start) else ""
            raise CommandError(f"{self._file.name} is not a Studio backup.{hint}")
        try:
            member = self._member_at(0)
            manifest = dict(json.loads(self.read(member._replace(size=min(member.size, _CHUNK)))))
            newer = manifest["format"] > FORMAT
        except (tarfile.HeaderError, ValueError, LookupError, TypeError):
            raise self._damaged() from None
        if newer:
            raise made_by_newer_studio(manifest)
        return manifest

    def _damaged(self) -> CommandError:
        return CommandError(
            f"{self._file.name} is damaged or cut short. Copy it again, or use another backup."
        )


def made_by_newer_studio(manifest: dict[str, Any]) -> CommandError:
    return CommandError(
        f"A newer Studio (version {manifest.get('studio')}) made this backup. "
        "Upgrade this one, then restore."
    )


def _packed(start: bytes) -> bool:
    """It begins as gzip, bzip2, xz, Zstandard or zip does."""
    return start.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"PK"))


def _header(name: str, size: int, mtime: int) -> bytes:
    info = tarfile.TarInfo(name)
    info.size, info.mtime, info.mode = size, mtime, 0o600
    header = info.tobuf(tarfile.GNU_FORMAT)
    if len(header) != _BLOCK:
        raise ValueError(f"{name} is too long a name for the archive")
    return header


def _trailer(digest: "hashlib._Hash", database_at: int) -> bytes:
    digest.update(str(database_at).encode())
    content = json.dumps({"database_at": database_at, "sha256": digest.hexdigest()}).encode()
    return (_header("checksum.json", len(content), 0) + content).ljust(_TRAILER, b"\0")

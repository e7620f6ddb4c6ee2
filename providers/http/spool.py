"""A paid reply, kept on disk before anything reads it, because it cannot be asked for again.

The file is one line of JSON with the status and headers, then the body exactly as it came. It has
its name only once it is whole and flushed.
"""

import atexit
import errno
import json
import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from tempfile import mkdtemp
from typing import TypeVar
from uuid import uuid4

from providers.contract import Span
from providers.http.transport import Interrupted, Response

logger = logging.getLogger(__name__)

T = TypeVar("T")

MAX_BYTES = 1024**3
PARTIAL = ".part"
# How long a reply is held in memory for a disk that has no room for it.
ROOM_WAIT_SECONDS = 24 * 3600
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Draft:
    """A spool file being written. Open it before the call, while a bad disk still costs nothing."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._part = path.with_name(f"{path.name}.{uuid4().hex}{PARTIAL}")
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._descriptor = os.open(self._part, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        self._size = 0

    def keep(self, response: Response) -> None:
        headers = {name: value for name, value in response.headers.items() if name != "set-cookie"}
        head = json.dumps({"status": response.status, "headers": headers}).encode() + b"\n"
        pieces = _limited(chain([head], response.chunks))
        try:
            for piece in pieces:
                try:
                    self._append(piece)
                except OSError:
                    # The provider will not wait for the disk, so the rest is taken in first.
                    for held in [piece, *pieces]:
                        _when_there_is_room(partial(self._append, held))
            _when_there_is_room(self._finish)
        except OSError as error:
            raise Interrupted(f"Studio could not write it to disk ({error.strerror})") from error

    def close(self) -> None:
        os.close(self._descriptor)
        with suppress(OSError):
            self._part.unlink()

    def _append(self, piece: bytes) -> None:
        """At a fixed offset, so that it can be tried again after failing halfway."""
        written = 0
        while written < len(piece):
            written += os.pwrite(self._descriptor, piece[written:], self._size + written)
        self._size += written

    def _finish(self) -> None:
        os.fsync(self._descriptor)
        self._part.replace(self._path)
        # Some file systems cannot flush a folder. The reply is whole all the same.
        with suppress(OSError):
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def read(path: Path) -> tuple[int, Mapping[str, str], Span]:
    """The status, the headers, and where the body lies."""
    with path.open("rb") as file:
        head = json.loads(file.readline())
        return head["status"], head["headers"], Span(path, file.tell(), path.stat().st_size)


def temporary() -> Path:
    """For a caller that names no spool file. It lasts as long as the process."""
    return _temporary_folder() / uuid4().hex


@cache
def _temporary_folder() -> Path:
    folder = Path(mkdtemp(prefix="studio-spool-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _limited(pieces: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        size += len(piece)
        if size > MAX_BYTES:
            raise Interrupted("the reply was too large")
        yield piece


def _when_there_is_room(write: Callable[[], T]) -> T:
    deadline, said = time.monotonic() + ROOM_WAIT_SECONDS, False
    while True:
        try:
            return write()
        except OSError as error:
            if error.errno not in _NO_ROOM or time.monotonic() > deadline:
                raise
        if not said:
            logger.error("The disk is full. A paid reply waits in memory: do not stop Studio")
        said = True
        time.sleep(1)

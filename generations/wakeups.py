"""Waking this machine's other processes, so that they need not keep asking the database.

A wake-up is only a hint. It does not reach another machine or container, so whoever listens also
looks for itself now and then. Each listener has a named pipe, and a sender writes a byte to each.
"""

import errno
import hashlib
import os
import selectors
import stat
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db import transaction

# "work": a job is due. "news": what a page shows of a generation has changed.
Channel = Literal["work", "news"]


def send(channel: Channel) -> None:
    """Wake the channel's listeners once the current transaction, if any, has committed."""
    transaction.on_commit(partial(_write_to_all, channel))


class Listener:
    """One thread waits on it. Any thread may `interrupt` that one."""

    def __init__(self, channel: Channel) -> None:
        self._path: Path | None = None
        self._selector = selectors.DefaultSelector()
        self._own_end, self._own_start = os.pipe()
        self._descriptors = [self._own_end, self._own_start]
        for descriptor in self._descriptors:
            os.set_blocking(descriptor, False)
        self._selector.register(self._own_end, selectors.EVENT_READ)
        with suppress(OSError):
            self._open_pipe(channel)

    def wait(self, seconds: float) -> bool:
        """True if a wake-up was sent since the last wait, rather than the time running out."""
        ready = [key.fd for key, _ in self._selector.select(max(seconds, 0))]
        for descriptor in ready:
            with suppress(BlockingIOError):
                os.read(descriptor, 65_536)
        return any(descriptor != self._own_end for descriptor in ready)

    def interrupt(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._own_start, b".")

    def close(self) -> None:
        """Call it once no thread can still interrupt."""
        self._selector.close()
        for descriptor in self._descriptors:
            os.close(descriptor)
        if self._path:
            with suppress(OSError):
                self._path.unlink()
                self._path.parent.rmdir()

    def _open_pipe(self, channel: Channel) -> None:
        _folder().mkdir(mode=0o700, exist_ok=True)
        if not _is_ours(_folder()):
            return
        # Named only once it is open, because senders remove a pipe that has no reader.
        draft = _folder() / uuid.uuid4().hex
        os.mkfifo(draft, 0o600)
        self._descriptors.append(reader := os.open(draft, os.O_RDONLY | os.O_NONBLOCK))
        # With a writer of its own, the pipe does not report an end after each sender.
        self._descriptors.append(os.open(draft, os.O_WRONLY | os.O_NONBLOCK))
        self._path = draft.rename(draft.with_suffix(f".{channel}"))
        self._selector.register(reader, selectors.EVENT_READ)


def _folder() -> Path:
    """Outside the data folder, because tools that copy a folder stop at a pipe."""
    name = hashlib.sha256(os.fsencode(settings.DATA_DIR)).hexdigest()[:16]
    # Not `tempfile.gettempdir()`, which the web process alone points at the data folder.
    return Path(os.environ.get("TMPDIR") or "/tmp", f"studio-wakeups-{name}")


def _is_ours(folder: Path) -> bool:
    found = folder.lstat()
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid()


def _write_to_all(channel: Channel) -> None:
    with suppress(OSError):
        folder = _folder()
        for path in folder.iterdir() if _is_ours(folder) else ():
            if path.suffix == f".{channel}":
                _write_to(path)


def _write_to(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
    except OSError as error:
        if error.errno == errno.ENXIO:  # Its listener was killed.
            path.unlink(missing_ok=True)
        return
    # A full pipe has wake-ups enough.
    with suppress(OSError):
        os.write(descriptor, b".")
    os.close(descriptor)

"""The data folder: its small files, and making it ready for use."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured


def make_folders() -> None:
    folder = settings.DATA_DIR
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # A folder that holds other things may be shared, so its permissions are left alone.
        if not any(folder.iterdir()) and folder.stat().st_uid == os.getuid():
            folder.chmod(0o700)
        settings.SCRATCH_DIR.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise ImproperlyConfigured(
            f"Cannot use {folder} as the data folder: {reason}. Set STUDIO_DATA_DIR to another."
        ) from error


@contextmanager
def folder_lock(name: str) -> Iterator[None]:
    with (settings.SCRATCH_DIR / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield

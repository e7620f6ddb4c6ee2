"""The small text files in the data folder. Settings read them, so Django is not needed here."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from studio import environment

SECRET_KEY = "secret.key"
ENCRYPTION_KEY = "encryption.key"
SERVED_URL = "served.url"
SANDBOX_PORT = "sandbox.port"


def read(path: Path) -> str:
    """The file's text, or nothing when there is no such file."""
    try:
        return path.read_text(encoding="utf-8-sig").strip()
    except (FileNotFoundError, NotADirectoryError):
        return ""
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeError as error:
        raise ImproperlyConfigured(f"Cannot read {path}: it is not text.") from error


def write(path: Path, text: str) -> None:
    """Replace the file in one step, readable by its owner alone."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as draft:
        draft.write(f"{text}\n")
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(path)
    # The rename too must outlive a power cut: credentials may soon depend on a new key.
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def secret_key(data_dir: Path) -> str:
    return environment.text("STUDIO_SECRET_KEY") or read(data_dir / SECRET_KEY)


def encryption_keys(data_dir: Path) -> list[str]:
    """Newest first."""
    keys = environment.text("STUDIO_ENCRYPTION_KEY") or read(data_dir / ENCRYPTION_KEY)
    return environment.items(keys)


@dataclass(frozen=True)
class CurrentEncryptionKeys:
    """Read afresh at each use, so that running processes follow `studio rotatekey`."""

    data_dir: Path

    def __iter__(self) -> Iterator[str]:
        return iter(encryption_keys(self.data_dir))

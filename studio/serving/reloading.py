"""Noticing edits, for `studio serve --reload`.

Django's reloader watches the modules of its own process, and so would not restart the worker.
"""

import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

logger = logging.getLogger(__name__)

INTERVAL = 0.5


class SourceWatcher:
    def __init__(self, folders: Iterable[Path]) -> None:
        self._folders = list(folders)
        self._seen = self._modified_times()
        self._looked_at = time.monotonic()

    @classmethod
    def of_studio(cls) -> Self:
        root = Path(__file__).resolve().parents[2]
        return cls(root / name for name in ("studio", "generations", "providers", "templates"))

    def changed(self) -> bool:
        """Whether a module or a template has been saved, added or removed since the last look."""
        if time.monotonic() - self._looked_at < INTERVAL:
            return False
        before, self._seen = self._seen, self._modified_times()
        self._looked_at = time.monotonic()
        if paths := {path for path, _ in before.items() ^ self._seen.items()}:
            logger.info("%s changed; restarting", min(paths))
        return bool(paths)

    def _modified_times(self) -> dict[Path, int]:
        times = {}
        for folder in self._folders:
            for path in folder.rglob("[!.]*"):
                if path.suffix in (".py", ".html", ".txt"):
                    with suppress(OSError):  # An editor may be replacing it.
                        times[path] = path.stat().st_mtime_ns
        return times

"""Doing a large write in short transactions."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from django.db import connection

CHUNK = 400
# SQLite's waiting writers try again this often, so a shorter pause might let none of them in.
_PAUSE = 0.11

_Item = TypeVar("_Item")


def in_chunks(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
    """Chunks to write one transaction each, with room between them for the worker's writes."""
    for start in range(0, len(items), CHUNK):
        if start and connection.vendor == "sqlite":
            time.sleep(_PAUSE)
        yield items[start : start + CHUNK]

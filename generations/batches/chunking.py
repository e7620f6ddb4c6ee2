"""Doing a large write in short transactions."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from django.db import connection

CHUNK = 400
# New rows take time mostly by the length of their prompts, which are indexed.
CHARACTERS = 1_000_000
# SQLite's waiting writers try again this often, so a shorter pause might let none of them in.
_PAUSE = 0.11

_Item = TypeVar("_Item")


def in_chunks(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
    """Chunks to write one transaction each, with room between them for the worker's writes."""
    return _spaced(items[start : start + CHUNK] for start in range(0, len(items), CHUNK))


def by_length(items: Sequence[_Item], length: Callable[[_Item], int]) -> Iterator[Sequence[_Item]]:
    """As `in_chunks`, each ending with the item that brings it to CHARACTERS."""
    chunks: list[list[_Item]] = []
    total = CHARACTERS
    for item in items:
        if total >= CHARACTERS:
            chunks.append([])
            total = 0
        chunks[-1].append(item)
        total += length(item)
    return _spaced(chunks)


def _spaced(chunks: Iterable[Sequence[_Item]]) -> Iterator[Sequence[_Item]]:
    for number, chunk in enumerate(chunks):
        if number and connection.vendor == "sqlite":
            time.sleep(_PAUSE)
        yield chunk

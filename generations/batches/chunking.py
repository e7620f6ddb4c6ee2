"""Doing a large write in short transactions."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from providers.database import taking_turns

CHUNK = 100
# New rows take time mostly by the length of their prompts, which are indexed.
CHARACTERS = 200_000

_Item = TypeVar("_Item")


def in_chunks(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
    """Chunks to write one transaction each, with room between them for the worker's writes."""
    return taking_turns(items[start : start + CHUNK] for start in range(0, len(items), CHUNK))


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
    return taking_turns(chunks)

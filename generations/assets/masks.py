"""Judging stored masks."""

from functools import lru_cache

from generations.assets import store
from generations.media import masks
from generations.media.errors import UnusableFile
from generations.models import Blob


def check(blob: Blob) -> None:
    """Raises UnusableFile for a mask that marks nothing, or that could mean two things."""
    # Then it is left to the worker, which refuses the same masks before it sends anything.
    if store.would_block_writers():
        return
    try:
        problem = _problem(blob)
    except FileNotFoundError:
        problem = "The mask's file is missing. Upload it again."
    if problem:
        raise UnusableFile(problem)


@lru_cache(maxsize=256)
def _problem(blob: Blob) -> str:
    """A form is checked at every change, and a blob's bytes stay the same."""
    with store.on_disk(blob) as path:
        try:
            masks.check(path)
        except UnusableFile as error:
            return error.message
    return ""

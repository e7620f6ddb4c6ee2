"""Copies without metadata, made when first asked for. They go with their blob, and in no backup."""

import threading

from django.core.files.storage import default_storage

from generations.assets import store
from generations.media import isolation, plain
from generations.models import Blob
from providers.database import give_back_connection

# So that visitors cannot take every decoder.
_turns = threading.BoundedSemaphore(2)


def ensure(blob: Blob) -> int:
    """Gives the copy's size. Raises UnusableFile, DecoderCrashed or FileNotFoundError."""
    give_back_connection()
    if not default_storage.exists(blob.plain_path):
        with _turns, store.on_disk(blob) as path, store.scratch() as folder:
            copy = isolation.call(
                plain.make_copy, path.resolve(), blob.media_type, folder.resolve()
            )
            store.put(blob.plain_path, copy)
    return default_storage.size(blob.plain_path)

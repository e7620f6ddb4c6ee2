"""The bytes of a result: drawn at the first download and kept on disk, or padded as they stream."""

import hashlib
import struct
import threading
import zlib
from collections.abc import Iterator
from functools import cache

from providers.sandbox.jobs import Job, Recipe
from providers.sandbox.store import Store

BLOCK = 256 * 1024
PNG_END, PNG_CHUNK_FRAME, MP4_BOX_HEAD = 12, 12, 8
SMALLEST_FILLER = 32

# One drawing at a time bounds memory, and lets two downloads of a result share the work.
_easel = threading.Lock()


def content(store: Store, job: Job, index: int) -> tuple[int, Iterator[bytes]]:
    """A result's length and its bytes."""
    recipe, name = job.recipes[index], f"{job.id}.{index}"
    if recipe.padded_to:
        return _padded(recipe, name)
    if not (store.files / name).exists():
        from providers.sandbox.art.render import render

        with _easel:
            if not (store.files / name).exists():
                store.keep(render(recipe, store.read), name)
    data = store.read(name)
    return len(data), iter([data])


def sha256(store: Store, job: Job, index: int) -> str:
    digest = hashlib.sha256()
    for chunk in content(store, job, index)[1]:
        digest.update(chunk)
    return digest.hexdigest()


@cache
def small_file(file_format: str) -> bytes:
    from providers.sandbox.art.render import render

    return render(Recipe(file_format, "mountains", tiny=True), lambda name: b"")


def _padded(recipe: Recipe, name: str) -> tuple[int, Iterator[bytes]]:
    """A small valid file, grown by a section that decoders skip and that no other result has."""
    sample, video = small_file(recipe.format), recipe.format == "mp4"
    frame = len(sample) + (MP4_BOX_HEAD if video else PNG_CHUNK_FRAME)
    size = max(SMALLEST_FILLER, recipe.padded_to - frame)
    return frame + size, (_padded_mp4 if video else _padded_png)(sample, size, name)


def _padded_mp4(sample: bytes, size: int, name: str) -> Iterator[bytes]:
    yield sample + struct.pack(">I4s", size + MP4_BOX_HEAD, b"free")
    yield from filler(size, name)


def _padded_png(sample: bytes, size: int, name: str) -> Iterator[bytes]:
    yield sample[:-PNG_END] + struct.pack(">I4s", size, b"paDd")
    checksum = zlib.crc32(b"paDd")
    for block in filler(size, name):
        checksum = zlib.crc32(block, checksum)
        yield block
    yield struct.pack(">I", checksum) + sample[-PNG_END:]


def filler(size: int, name: str) -> Iterator[bytes]:
    mark = hashlib.sha256(name.encode()).digest()
    block = mark * (BLOCK // len(mark))
    for start in range(0, size, BLOCK):
        yield block[: size - start]

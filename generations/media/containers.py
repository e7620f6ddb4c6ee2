"""Walks the parts of PNG, JPEG, RIFF and MP4 files without decoding them.

A walk ends at the first thing that is not a part. The last part may run past the file's end.
"""

import os
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

BLOCK_BYTES = 256 * 1024
JPEG_SCAN = b"\xff\xda"
JPEG_END = b"\xff\xd9"
_MAX_PARTS = 200_000


class Part(NamedTuple):
    name: bytes
    start: int
    body: int
    end: int


def size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def read_at(file: BinaryIO, start: int, length: int) -> bytes:
    file.seek(start)
    return file.read(max(length, 0))


def blocks(file: BinaryIO, start: int, end: int) -> Iterator[bytes]:
    for position in range(start, end, BLOCK_BYTES):
        yield read_at(file, position, min(BLOCK_BYTES, end - position))


def copy_span(source: BinaryIO, target: BinaryIO, start: int, end: int) -> None:
    """To the same place in the target."""
    target.seek(start)
    target.writelines(blocks(source, start, end))


def find(file: BinaryIO, needle: bytes, start: int) -> int | None:
    """Where `needle` first occurs from `start` on."""
    for position in range(start, size_of(file), BLOCK_BYTES):
        found = read_at(file, position, BLOCK_BYTES + len(needle)).find(needle)
        if found >= 0:
            return position + found
    return None


def png_chunks(file: BinaryIO) -> Iterator[Part]:
    """Each chunk up to IEND. A chunk's last four bytes are its checksum."""
    position = 8
    for _ in range(_MAX_PARTS):
        header = read_at(file, position, 8)
        if len(header) < 8 or not header[4:].isalpha():
            return
        end = position + 12 + int.from_bytes(header[:4])
        yield Part(header[4:], position, position + 8, end)
        if header[4:] == b"IEND":
            return
        position = end


def jpeg_segments(file: BinaryIO) -> Iterator[Part]:
    """Each segment up to the header of the first scan."""
    position = 2
    for _ in range(_MAX_PARTS):
        header = read_at(file, position, 4)
        if len(header) < 4 or header[0] != 0xFF:
            return
        if header[1] == 0xFF:  # a fill byte
            position += 1
            continue
        end = position + 2 + int.from_bytes(header[2:])
        yield Part(header[:2], position, position + 4, end)
        if header[:2] == JPEG_SCAN:
            return
        position = end


def riff_end(file: BinaryIO) -> int:
    """Where a WebP or WAV file says that it ends."""
    return 8 + int.from_bytes(read_at(file, 4, 4), "little")


def riff_chunks(file: BinaryIO) -> Iterator[Part]:
    """Each chunk, with the byte that pads it to an even length."""
    position, limit = 12, riff_end(file)
    for _ in range(_MAX_PARTS):
        header = read_at(file, position, 8)
        if len(header) < 8 or position >= limit:
            return
        length = int.from_bytes(header[4:], "little")
        end = position + 8 + length + length % 2
        yield Part(header[:4], position, position + 8, end)
        position = end


def boxes(file: BinaryIO, start: int = 0, end: int | None = None) -> Iterator[Part]:
    """Each top-level box of an MP4, MOV, HEIC or AVIF file, or each from `start` to `end`."""
    position, size = start, size_of(file) if end is None else end
    for _ in range(_MAX_PARTS):
        if position + 8 > size:
            return
        header = read_at(file, position, 16)
        length, body = int.from_bytes(header[:4]), position + 8
        if length == 1:
            length, body = int.from_bytes(header[8:]), position + 16
        elif length == 0:  # "to the end of the file"
            length = size - position
        if length < 8 or not header[4:8].translate(None, b" \xa9").isalnum():
            return
        yield Part(header[4:8], position, body, position + length)
        position += length

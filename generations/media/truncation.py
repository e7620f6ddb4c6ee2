"""Tells from a file's structure that it was cut short. Bytes after a proper end are tolerated."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from generations.media import containers, tiffs, types
from generations.media.containers import Part, read_at, size_of

_TAIL_BYTES = 70_000  # a zip's end record may be followed by a 64 KB comment
_SVG_END = re.compile(rb"</(?:[\w.-]+:)?svg\s*>|<svg\b[^<>]*/>", re.IGNORECASE)
_LONGEST_TENSOR_HEADER = 16 * 1024 * 1024
_UNKNOWN_WAV_LENGTH = 0x7FFF0000  # streaming encoders write about 2 or 4 GB


def is_cut_short(path: Path, media_type: str, *, length_known: bool) -> bool:
    """With `length_known` every byte that was announced has arrived, so only proof counts."""
    check = _PROOFS.get(media_type) or (None if length_known else _SIGNS.get(media_type))
    if check is None:
        return False
    with path.open("rb") as file:
        return check(file)


def _last(parts: Iterator[Part]) -> Part | None:
    return next(iter(deque(parts, maxlen=1)), None)


def _tail(file: BinaryIO, length: int = _TAIL_BYTES) -> bytes:
    return read_at(file, max(size_of(file) - length, 0), length)


def _png(file: BinaryIO) -> bool:
    if b"IEND" in _tail(file, 8):
        return False
    last = _last(containers.png_chunks(file))
    if last is None:
        return size_of(file) < 16
    return last.name != b"IEND" and last.end + 8 > size_of(file)


def _safetensors(file: BinaryIO) -> bool:
    length = int.from_bytes(read_at(file, 0, 8), "little")
    try:
        header = json.loads(read_at(file, 8, min(length, _LONGEST_TENSOR_HEADER)))
        ends = [int(v["data_offsets"][1]) for k, v in header.items() if k != "__metadata__"]
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        ends = []
    return 8 + length + max(ends, default=0) > size_of(file)


def _jpeg(file: BinaryIO) -> bool:
    last = _last(containers.jpeg_segments(file))
    if last is None or last.name != containers.JPEG_SCAN:
        ran_out = last is None or last.end + 4 > size_of(file)
        return ran_out and _tail(file, 2) != containers.JPEG_END
    return containers.find(file, containers.JPEG_END, last.end) is None


def _gif(file: BinaryIO) -> bool:
    return not _tail(file).rstrip(b"\0 \r\n").endswith(b"\0;")


def _webp(file: BinaryIO) -> bool:
    return containers.riff_end(file) > size_of(file) + 1  # some writers omit the pad byte


def _wav(file: BinaryIO) -> bool:
    return size_of(file) + 8 < containers.riff_end(file) < _UNKNOWN_WAV_LENGTH


def _bmp(file: BinaryIO) -> bool:
    return int.from_bytes(read_at(file, 2, 4), "little") > size_of(file)


def _boxes(file: BinaryIO) -> bool:
    parts, size = list(containers.boxes(file)), size_of(file)
    if not parts:
        return False
    if parts[-1].end > size:
        return parts[-1].name in {b"ftyp", b"meta", b"moov", b"moof", b"mdat"}
    names = {part.name for part in parts}
    return parts[-1].end + 8 > size and not names & {b"moov", b"meta"}


def _webm(file: BinaryIO) -> bool:
    head = read_at(file, 0, 256)
    _, segment, rest = head.partition(b"\x18\x53\x80\x67")
    if not segment or not rest or not rest[0]:
        return False
    width = 9 - rest[0].bit_length()
    unknown = (1 << 7 * width) - 1  # what a live recording writes
    length = int.from_bytes(rest[:width]) & unknown
    return length != unknown and len(head) - len(rest) + width + length > size_of(file)


def _ogg(file: BinaryIO) -> bool:
    tail = _tail(file)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < 27:
        return True
    table_end = 27 + page[26]
    return len(page) < table_end + sum(page[27:table_end])


def _svg(file: BinaryIO) -> bool:
    return not _SVG_END.search(_tail(file).replace(b"\0", b""))


_PROOFS: dict[str, Callable[[BinaryIO], bool]] = {
    types.SAFETENSORS: _safetensors,
    types.PNG: _png,
    types.JPEG: _jpeg,
    types.WEBP: _webp,
    types.SVG: _svg,
    **dict.fromkeys([types.WEBM, types.WEBM_SOUND], _webm),
    **dict.fromkeys([types.MP4, types.MOV, types.M4A, types.HEIC, types.AVIF], _boxes),
}
# Careless encoders write whole files that fail these.
_SIGNS: dict[str, Callable[[BinaryIO], bool]] = {
    types.GIF: _gif,
    types.BMP: _bmp,
    types.TIFF: tiffs.is_cut_short,
    types.WAV: _wav,
    types.OGG: _ogg,
    types.ZIP: lambda file: b"PK\x05\x06" not in _tail(file),
    types.PDF: lambda file: b"%%EOF" not in _tail(file),
}

"""Tells whether a picture can be sent untouched: plain 8-bit sRGB with nothing attached."""

from pathlib import Path
from typing import BinaryIO

from generations.media import colours, containers, decoding, types
from generations.media.containers import read_at, size_of
from generations.media.limits import MAX_SENT_SIDE

_PLAIN_PNG = {b"IHDR", b"IDAT", b"IEND", b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"pHYs", b"sBIT"}
_PLAIN_WEBP = {b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ICCP"}
_PLAIN_JPEG = (b"JFIF\0", b"ICC_PROFILE\0", b"Adobe")
_FIRST_JPEG_EXTRA = b"\xff\xe0"  # application segments and comments sort from here on


def can_send_unchanged(path: Path, media_type: str) -> bool:
    check = {types.PNG: _png, types.JPEG: _jpeg, types.WEBP: _webp}.get(media_type)
    if check is None:
        return False
    with decoding.opened(path) as image:
        if image.mode not in ("RGB", "RGBA") or max(image.size) > MAX_SENT_SIDE:
            return False
        profile = colours.profile_of(image)
    if profile and not colours.is_srgb(profile):
        return False
    with path.open("rb") as file:
        return check(file)


def _png(file: BinaryIO) -> bool:
    chunks = list(containers.png_chunks(file))
    bit_depth = read_at(file, 24, 1)
    return (
        bit_depth == b"\x08"
        and all(chunk.name in _PLAIN_PNG for chunk in chunks)
        and chunks[-1].end == size_of(file)
    )


def _jpeg(file: BinaryIO) -> bool:
    segments = list(containers.jpeg_segments(file))
    if not segments or segments[-1].name != containers.JPEG_SCAN:
        return False
    extras = [segment for segment in segments if segment.name >= _FIRST_JPEG_EXTRA]
    scan = segments[-1].end
    # Phones append second pictures and videos, each with a position of its own.
    return (
        all(read_at(file, extra.body, 12).startswith(_PLAIN_JPEG) for extra in extras)
        and containers.find(file, containers.JPEG_END, scan) == size_of(file) - 2
        and containers.find(file, b"\xff\xe1", scan) is None
    )


def _webp(file: BinaryIO) -> bool:
    names = {chunk.name for chunk in containers.riff_chunks(file)}
    return names <= _PLAIN_WEBP and containers.riff_end(file) == size_of(file)

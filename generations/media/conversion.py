"""Makes of any input a file that the provider accepts, and that looks the same."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from generations.media import isolation, sound_formats, types
from generations.media.errors import RAW_PHOTO, FileTooLarge, UnusableFile
from generations.media.inspection import inspect_result, measure
from generations.media.limits import MAX_SENT_SIDE, in_words

if TYPE_CHECKING:
    from PIL.Image import Image

_ENCODERS: dict[str, dict[str, Any]] = {
    types.PNG: {"format": "PNG", "compress_level": 3},
    types.JPEG: {"format": "JPEG", "quality": 92, "subsampling": "4:4:4"},
    types.WEBP: {"format": "WEBP", "quality": 92, "method": 2},
}
_PHOTOGRAPHS = {types.JPEG, types.HEIC, types.AVIF}
_SMALLEST_SIDE = 64
# Of a size limit, the part that a converted recording aims to fill. Its container needs the rest.
_FILL = 0.9


@dataclass(frozen=True)
class Converted:
    path: Path
    media_type: str
    width: int | None
    height: int | None


def check_fits(
    media_type: str,
    size: int,
    *,
    media_types: Sequence[str],
    max_bytes: int | None,
    duration: float | None = None,
) -> None:
    """Raises UnusableFile if `for_provider` could not succeed. Reads nothing."""
    if media_type == types.SVG:
        raise UnusableFile("An SVG drawing cannot be used as an input. Export it as a PNG.")
    if media_type == types.CAMERA_RAW:
        raise UnusableFile(RAW_PHOTO)
    if media_type in types.RASTERS and _writable(media_types):
        return
    taken = _accepts(media_types, media_type)
    if media_type in types.RASTERS or not (taken or _targets(media_type, media_types, None)):
        *others, last = [types.label(accepted) for accepted in media_types]
        wanted = f"{', '.join(others)} or {last}" if others else last
        raise UnusableFile(f"This model takes {wanted} here, not {types.label(media_type)}.")
    if not taken and types.kind_of(media_type) == "audio" and max_bytes and duration:
        if not _targets(media_type, media_types, _room(max_bytes, duration)):
            raise FileTooLarge(
                f"This sound is too long to fit in the {in_words(max_bytes)} that this model takes."
            )
    elif max_bytes is not None and size > max_bytes:
        raise FileTooLarge(
            f"This file is too large: {in_words(size)}. This model takes {in_words(max_bytes)}."
        )


def for_provider(
    path: Path, into: Path, *, media_types: Sequence[str], max_bytes: int | None
) -> Converted:
    """The file to send: `path` itself if it needs no change, else a new file in the folder `into`.

    An empty `media_types` accepts anything.
    """
    media_type, size = types.sniff(path), path.stat().st_size
    if types.kind_of(media_type) in ("video", "audio"):
        return _recording(path, into, media_type, media_types, max_bytes)
    check_fits(media_type, size, media_types=media_types, max_bytes=max_bytes)
    if media_type in types.RASTERS:
        return _picture(path, into, media_type, _writable(media_types), max_bytes)
    facts = inspect_result(path, expected="file", length_known=True)
    return Converted(path, facts.media_type, facts.width, facts.height)


@isolation.isolated
def _picture(
    path: Path, into: Path, media_type: str, writable: list[str], max_bytes: int | None
) -> Converted:
    from generations.media import decoding, passthrough

    fits = media_type in writable and (max_bytes is None or path.stat().st_size <= max_bytes)
    if fits and passthrough.can_send_unchanged(path, media_type):
        decoding.verify(path)
        return Converted(path, media_type, *decoding.upright_size(path))
    picture = decoding.decode(path, longest=MAX_SENT_SIDE)
    formats = _best_formats(picture, media_type, writable)
    return _encode_within(picture, into, formats, max_bytes)


def save_picture(picture: Image, into: Path, media_type: str) -> Converted:
    return _store(_encode(picture, media_type), into, media_type, picture.size)


@isolation.isolated
def _recording(
    path: Path, into: Path, media_type: str, media_types: Sequence[str], max_bytes: int | None
) -> Converted:
    from generations.media.recording_conversion import prepare

    facts = measure(path, media_type)
    fits = partial(check_fits, media_types=media_types, max_bytes=max_bytes)
    fits(facts.media_type, path.stat().st_size, duration=facts.duration)
    room = _room(max_bytes, facts.duration)
    sent, sent_type = prepare(
        path,
        into,
        facts,
        is_taken=_accepts(media_types, facts.media_type),
        targets=_targets(facts.media_type, media_types, room),
        bytes_a_second=room,
        max_bytes=max_bytes,
    )
    fits(sent_type, sent.stat().st_size)
    return Converted(sent, sent_type, facts.width, facts.height)


def _room(max_bytes: int | None, duration: float | None) -> float | None:
    """In bytes a second. An encoder starts with up to a second's worth in hand."""
    return max_bytes * _FILL / (duration + 1) if max_bytes and duration else None


def _targets(media_type: str, media_types: Sequence[str], room: float | None) -> list[str]:
    """The accepted formats that a recording can be converted to, the best first."""
    sounds = [
        name
        for name, each in sound_formats.FORMATS.items()
        if room is None or each.least_bytes_a_second <= room
    ]
    possible = {"video": [types.MP4], "audio": sounds}.get(types.kind_of(media_type), [])
    return [target for target in possible if _accepts(media_types, target)]


def _accepts(media_types: Sequence[str], media_type: str) -> bool:
    names = {media_type, f"{media_type.partition('/')[0]}/*", "*/*"}
    return not media_types or not names.isdisjoint(media_types)


def _writable(media_types: Sequence[str]) -> list[str]:
    return [media_type for media_type in _ENCODERS if _accepts(media_types, media_type)]


def _best_formats(picture: Image, source: str, writable: list[str]) -> list[str]:
    """The formats to try in turn, the most faithful first."""
    if picture.mode == "RGBA":
        return [media_type for media_type in writable if media_type != types.JPEG] or writable
    if source in _PHOTOGRAPHS:
        return [media_type for media_type in writable if media_type != types.PNG][:1] or writable
    return writable[:2]


def _encode_within(
    picture: Image, into: Path, formats: list[str], max_bytes: int | None
) -> Converted:
    """Gives up losslessness before pixels: only the last format is ever shrunk."""
    from PIL.Image import Resampling

    from generations.media.decoding import fitted

    for media_type in formats:
        data = _encode(picture, media_type)
        if max_bytes is None or len(data) <= max_bytes:
            break
    size = picture.size
    while max_bytes is not None and len(data) > max_bytes:
        if max(size) <= _SMALLEST_SIDE:
            raise FileTooLarge(f"This picture cannot be made to fit in {in_words(max_bytes)}.")
        longest = int(max(size) * (max_bytes / len(data)) ** 0.5 * 0.95)
        size = fitted(picture.size, max(longest, _SMALLEST_SIDE))
        data = _encode(picture.resize(size, Resampling.LANCZOS), media_type)
    return _store(data, into, media_type, size)


def _encode(picture: Image, media_type: str) -> bytes:
    from generations.media.colours import on_background

    if media_type == types.JPEG:
        picture = on_background(picture, "white")
    buffer = io.BytesIO()
    picture.save(buffer, **_ENCODERS[media_type])
    return buffer.getvalue()


def _store(data: bytes, into: Path, media_type: str, size: tuple[int, int]) -> Converted:
    # Named by content, so that several inputs can share a folder.
    into.mkdir(parents=True, exist_ok=True)
    path = into / f"{hashlib.sha256(data).hexdigest()[:24]}.{types.extension(media_type)}"
    path.write_bytes(data)
    return Converted(path, media_type, *size)

"""Copies a WebM or Matroska file with all but its picture and sound blanked.

Nothing moves, so the index stays true, and the tracks keep what they say of transparency, colour
and the shape of a pixel. A muxer would write these afresh, and lose some.
"""

from collections.abc import Iterator
from typing import BinaryIO

from generations.media import containers
from generations.media.containers import Part, read_at

_SEGMENT, _SEEK_HEAD, _INFO, _TRACKS, _CLUSTER, _CUES, _HEADER = map(
    bytes.fromhex,
    ["18538067", "114d9b74", "1549a966", "1654ae6b", "1f43b675", "1c53bb6b", "1a45dfa3"],
)
_SEEK, _SEEK_ID = b"\x4d\xbb", b"\x53\xab"
_TRACK, _TRACK_NUMBER, _TRACK_TYPE, _TRACK_NAME = b"\xae", b"\xd7", b"\x83", b"\x53\x6e"
_SIMPLE_BLOCK, _BLOCK_GROUP, _BLOCK = b"\xa3", b"\xa0", b"\xa1"
_VOID, _CHECKSUM = b"\xec", b"\xbf"
_PARENTS = {_SEGMENT, _SEEK_HEAD, _INFO, _TRACKS, _CLUSTER}
# The time scale, the duration, the two programs that wrote it, and a cluster's time.
_KEPT = {_HEADER, _CUES, b"\x2a\xd7\xb1", b"\x44\x89", b"\x4d\x80", b"\x57\x41", b"\xe7"}
_PICTURE_OR_SOUND = (1, 2)


def copy(source: BinaryIO, target: BinaryIO) -> bool:
    """False if part of the file could not be followed, which leaves the copy short."""
    tracks: set[int] = set()
    size, position = containers.size_of(source), 0
    for element in _elements(source, 0, size):
        position = element.end
        if element.name == _TRACK and _number(source, element, _TRACK_TYPE) in _PICTURE_OR_SOUND:
            tracks.add(_number(source, element, _TRACK_NUMBER))
            containers.copy_span(source, target, element.start, element.end)
            for child in _elements(source, element.body, element.end):
                if child.name in (_TRACK_NAME, _CHECKSUM):
                    _blank(target, child)
        elif _is_kept(source, element, tracks):
            containers.copy_span(source, target, element.start, element.end)
        else:
            _blank(target, element)
    target.truncate(min(position, size))
    return position >= size


def _is_kept(source: BinaryIO, element: Part, tracks: set[int]) -> bool:
    if element.name == _SEEK:
        return _number(source, element, _SEEK_ID).to_bytes(8)[4:] in _PARENTS | _KEPT
    if element.name in (_SIMPLE_BLOCK, _BLOCK_GROUP):
        block = element if element.name == _SIMPLE_BLOCK else _child(source, element, _BLOCK)
        return block is not None and _varying(read_at(source, block.body, 8))[0] in tracks
    return element.name in _PARENTS or element.name in _KEPT


def _elements(source: BinaryIO, position: int, end: int) -> Iterator[Part]:
    """A parent comes as its header alone, and then its children: a live recording has no sizes."""
    while position < end:
        header = read_at(source, position, 12)
        _, name_width = _varying(header)
        length, width = _varying(header[name_width:])
        if not width or not 0 < name_width <= 4:
            return
        name, body = header[:name_width], position + name_width + width
        if name in _PARENTS:
            length = 0
        elif body + length > end and name not in (_SIMPLE_BLOCK, _BLOCK_GROUP):
            return
        yield Part(name, position, body, min(body + length, end))
        position = body + length


def _varying(data: bytes) -> tuple[int, int]:
    """The number at the start, and its width in bytes, which is 0 if there is none."""
    width = 9 - data[0].bit_length() if data else 9
    if width > min(len(data), 8):
        return 0, 0
    return int.from_bytes(data[:width]) & (1 << 7 * width) - 1, width


def _child(source: BinaryIO, parent: Part, name: bytes) -> Part | None:
    return next((e for e in _elements(source, parent.body, parent.end) if e.name == name), None)


def _number(source: BinaryIO, parent: Part, name: bytes) -> int:
    child = _child(source, parent, name)
    return (
        int.from_bytes(read_at(source, child.body, min(child.end - child.body, 8))) if child else 0
    )


def _blank(target: BinaryIO, element: Part) -> None:
    width = min(element.end - element.start - 1, 8)
    length = element.end - element.start - 1 - width
    target.seek(element.start)
    target.write(_VOID + (1 << 7 * width | length).to_bytes(width))
    for written in range(0, length, containers.BLOCK_BYTES):
        target.write(bytes(min(length - written, containers.BLOCK_BYTES)))

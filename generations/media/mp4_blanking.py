"""Copies an MP4 or MOV with all but its picture and sound blanked.

Nothing moves, so the index stays true, and with it the edit list and all that the file says of
the picture. A muxer would write these afresh, and lose some.
"""

from collections.abc import Collection, Iterable
from typing import BinaryIO

from generations.media import containers
from generations.media.containers import Part, read_at

# What each box keeps. A box that is not a key is kept whole.
_KEPT = {
    b"": {b"ftyp", b"styp", b"moov", b"mdat", b"moof", b"sidx", b"mfra"},
    b"moov": {b"mvhd", b"trak", b"mvex"},
    b"trak": {b"tkhd", b"tapt", b"edts", b"mdia"},
    b"mdia": {b"mdhd", b"hdlr", b"elng", b"minf"},
    b"minf": {b"vmhd", b"smhd", b"hdlr", b"dinf", b"stbl"},
    b"mvex": {b"mehd", b"trex"},
    b"moof": {b"mfhd", b"traf"},
    b"traf": {b"tfhd", b"tfdt", b"trun", b"sbgp", b"sgpd", b"subs", b"sdtp"},
}
_DATED = (b"mvhd", b"tkhd", b"mdhd")


def copy(
    source: BinaryIO, target: BinaryIO, tracks: Collection[int], samples: Iterable[tuple[int, int]]
) -> None:
    """`tracks` are the ids of those to keep, and `samples` the start and end of their data."""
    target.truncate(
        _copy_boxes(source, target, tracks, Part(b"", 0, 0, containers.size_of(source)))
    )
    for start, end in samples:
        containers.copy_span(source, target, start, end)


def _copy_boxes(source: BinaryIO, target: BinaryIO, tracks: Collection[int], parent: Part) -> int:
    """Gives the end of the last box that was kept. What is never written reads as zeros."""
    end = parent.body
    for box in containers.boxes(source, parent.body, parent.end):
        containers.copy_span(source, target, box.start, box.body)
        if box.name not in _KEPT[parent.name] or _track_of(source, box) not in (None, *tracks):
            target.seek(box.start + 4)
            target.write(b"free")
            continue
        end = min(box.end, parent.end)
        if box.name in _KEPT:
            _copy_boxes(source, target, tracks, box._replace(end=end))
        elif box.name != b"mdat":
            containers.copy_span(source, target, box.body, end)
        if box.name in _DATED:
            target.seek(box.body + 4)
            target.write(bytes(_length_of_dates(source, box)))
    return end


def _length_of_dates(source: BinaryIO, header: Part) -> int:
    return 16 if read_at(source, header.body, 1) == b"\1" else 8


def _track_of(source: BinaryIO, box: Part) -> int | None:
    if box.name == b"trex":
        return int.from_bytes(read_at(source, box.body + 4, 4))
    if box.name in (b"trak", b"traf"):
        for header in containers.boxes(source, box.body, box.end):
            if header.name in (b"tkhd", b"tfhd"):
                dates = _length_of_dates(source, header) if header.name == b"tkhd" else 0
                return int.from_bytes(read_at(source, header.body + 4 + dates, 4))
    return None

"""Takes the location out of video and sound without encoding them again.

Devices write it in tags, in XMP, in boxes of their own and in whole tracks, so everything but
picture and sound is left behind. This module loads PyAV.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from av.container import InputContainer
from av.stream import Disposition, Stream

from generations.media import containers, isolation, mp4_blanking, recordings, types, webm_blanking
from generations.media.containers import read_at

_MUXERS = {
    types.WEBM: "webm",
    types.WEBM_SOUND: "webm",
    types.OGG_VIDEO: "ogg",
    types.MP3: "mp3",
    types.WAV: "wav",
    types.OGG: "ogg",
    types.FLAC: "flac",
    types.AAC: "adts",
}
_WEBM_CODECS = ("vp8", "vp9", "av1", "opus", "vorbis")
_PLAIN_TAGS = {
    *("major_brand", "minor_version", "compatible_brands", "handler_name", "vendor_id"),
    *("encoder", "language", "duration"),
}
_PLAIN_BOXES = {
    *(b"ftyp", b"mdat", b"moof", b"mfra", b"sidx", b"styp", b"mvhd", b"mvex", b"iods"),
    *(b"tkhd", b"edts", b"mdia", b"hdlr", b"\xa9too", b"\xa9swr"),
}
# Boxes that hold others, and how many bytes come before those.
_PARENT_BOXES = {b"moov": 0, b"trak": 0, b"udta": 0, b"meta": 4, b"ilst": 0}
_PLAIN_CHUNKS = {b"fmt ", b"fact", b"data", b"ds64"}


def without_location(path: Path, into: Path, media_type: str, *, always: bool = False) -> Path:
    """A copy in the folder `into`. Unless `always`, `path` itself if it has nothing to lose."""
    with recordings.opened(path, media_type) as source:
        kept = [stream for stream in source.streams if _is_played(stream)]
        if not always and len(kept) == len(source.streams) and _is_bare(source, path, media_type):
            return path
        into.mkdir(parents=True, exist_ok=True)
        copy = Path(tempfile.mkdtemp(dir=into)) / f"copy.{types.extension(media_type)}"
        with path.open("rb") as file, copy.open("wb") as target:
            if media_type in recordings.BOXED:
                tracks = {stream.id for stream in kept}
                mp4_blanking.copy(file, target, tracks, _samples(path, media_type, tracks))
                return copy
            if _MUXERS[media_type] == "webm" and webm_blanking.copy(file, target):
                return copy
        _copy(source, kept, copy, _MUXERS[media_type])
    return copy


def _samples(path: Path, media_type: str, tracks: set[int]) -> Iterator[tuple[int, int]]:
    """Where these tracks' data lies, as it is stored."""
    as_stored = {"ignore_editlist": "1", "fflags": "+noparse+nofillin"}
    with recordings.opened(path, media_type, **as_stored) as source:
        for packet in source.demux([stream for stream in source.streams if stream.id in tracks]):
            isolation.report_progress()
            if packet.size and packet.pos is not None:
                yield packet.pos, packet.pos + packet.size


def _is_played(stream: Stream) -> bool:
    # A cover is a photo, with a position of its own. An iPhone's spatial sound has no codec here.
    is_cover = stream.disposition & Disposition.attached_pic
    return stream.type in ("video", "audio") and not is_cover and bool(stream.codec_context)


def _is_bare(source: InputContainer, path: Path, media_type: str) -> bool:
    tags = [*source.metadata, *(tag for stream in source.streams for tag in stream.metadata)]
    if not {tag.lower() for tag in tags} <= _PLAIN_TAGS:
        return False
    # FFmpeg passes over what it does not know without a word.
    with path.open("rb") as file:
        if media_type in recordings.BOXED:
            return _has_plain_boxes(file, 0, containers.size_of(file))
        if media_type == types.WAV:
            return all(
                chunk.name in _PLAIN_CHUNKS or read_at(file, chunk.body, 8) == b"INFOISFT"
                for chunk in containers.riff_chunks(file)
            )
        head = read_at(file, 0, containers.BLOCK_BYTES)
        if media_type == types.MP3 and not head.startswith((b"ID3", b"\xff")):
            return False  # a provider may go by the first bytes
        return b"GEOB" not in head and b"xmpmeta" not in head


def _has_plain_boxes(file: BinaryIO, position: int, end: int, depth: int = 0) -> bool:
    for box in containers.boxes(file, position, end):
        if box.name in _PARENT_BOXES and depth < len(_PARENT_BOXES):
            plain = _has_plain_boxes(file, box.body + _PARENT_BOXES[box.name], box.end, depth + 1)
        else:
            plain = box.name in _PLAIN_BOXES or box.body == box.end
        if not plain:
            return False
        position = box.end
    return position == end


def _copy(source: InputContainer, streams: list[Stream], path: Path, muxer: str) -> None:
    if muxer == "webm" and not all(recordings.codec_of(each) in _WEBM_CODECS for each in streams):
        muxer = "matroska"
    with recordings.created(path, muxer) as output:
        copies = {stream.index: recordings.add_copy(output, stream) for stream in streams}
        for packet in source.demux(streams):
            if packet.size:
                recordings.give_duration(packet, packet.stream)
                packet.stream = copies[packet.stream.index]
                output.mux(packet)

"""Takes the location out of video and sound by copying their streams into a new container.

Devices write it in tags, in XMP, in boxes of their own and in whole tracks, so everything but
picture and sound is left behind. This module loads PyAV.
"""

import tempfile
from pathlib import Path
from typing import BinaryIO

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from generations.media import containers, recordings, types
from generations.media.containers import read_at

_MUXERS = {
    types.MP4: "mp4",
    types.MOV: "mov",
    types.M4A: "mp4",
    types.WEBM: "webm",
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
        _copy(source, kept, copy, _MUXERS[media_type])
    return copy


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
        if media_type in (types.MP4, types.MOV, types.M4A):
            return _has_plain_boxes(file, 0, containers.size_of(file))
        if media_type == types.WAV:
            return all(
                chunk.name in _PLAIN_CHUNKS or read_at(file, chunk.body, 8) == b"INFOISFT"
                for chunk in containers.riff_chunks(file)
            )
        head = read_at(file, 0, containers.BLOCK_BYTES)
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
    codecs = [stream.codec_context.codec.canonical_name for stream in streams]
    if muxer == "webm" and not all(codec in _WEBM_CODECS for codec in codecs):
        muxer = "matroska"
    # The same bytes each time, so that a second use of the file stores no second copy.
    options = {"fflags": "+bitexact"}
    if muxer in ("mp4", "mov"):
        options["movflags"] = "+faststart"
    with av.open(str(path), "w", muxer, container_options=options) as output:
        copies = {}
        for stream, codec in zip(streams, codecs, strict=True):
            copies[stream.index] = copy = output.add_stream_from_template(stream, opaque=True)
            if codec == "hevc" and stream.codec_context.codec_tag == "hvc1":
                copy.codec_context.codec_tag = "hvc1"  # Apple's players need it
        for packet in source.demux(streams):
            if packet.size:
                if not packet.duration and (rate := getattr(packet.stream, "guessed_rate", None)):
                    # WebM may not say, and the copy would then end one frame early.
                    packet.duration = round(1 / (float(rate) * float(packet.time_base or 1)))
                packet.stream = copies[packet.stream.index]
                output.mux(packet)

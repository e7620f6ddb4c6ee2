"""Opens and reads video and audio. It loads PyAV, so it is imported only when it is needed."""

import errno
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import av
from av.audio.stream import AudioStream
from av.container import InputContainer, OutputContainer
from av.stream import Disposition, Stream
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream
from PIL import Image

from generations.media import cicp, posters, types
from generations.media.decoding import TURNS, fitted
from generations.media.errors import UnusableFile

BOXED = (types.MP4, types.MOV, types.M4A)
_DEMUXERS = {
    types.MP4: "mov",
    types.MOV: "mov",
    types.M4A: "mov",
    types.WEBM: "matroska",
    types.WEBM_SOUND: "matroska",
    types.OGG_VIDEO: "ogg",
    types.MP3: "mp3",
    types.WAV: "wav",
    types.OGG: "ogg",
    types.FLAC: "flac",
    types.AAC: "aac",
}
# FFmpeg's own decoders pass over the transparency that a WebM keeps beside its frames.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
# EXIF's orientation, by the signs of a display matrix's first four terms.
_ORIENTATIONS = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}
_PADDING_SECONDS = 0.25
_FIRST_PACKETS = 10_000
_MAX_FRAME_PIXELS = str(8192 * 8192)
# Before version 19, PyAV fails on a tag that is not UTF-8 unless it is given this argument.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
)


@dataclass(frozen=True)
class Recording:
    size: tuple[int, int] | None  # None for sound alone
    duration: float | None


def probe(path: Path, media_type: str) -> Recording:
    """Decodes the first frame, which proves the file and tells which way up it was filmed."""
    with opened(path, media_type) as container:
        duration = container.duration / av.time_base if container.duration else None
        size = None
        if stream := video_stream(container):
            size = shown_size(stream, next(container.decode(stream)))
        else:
            packets = container.demux(sound_stream(container) or container.streams.audio[0])
            next(frame for packet in islice(packets, _FIRST_PACKETS) for frame in sound_in(packet))
        # A browser's recording states no length, and a bare stream's is a guess from its bit rate.
        if duration is None or media_type in (types.MP3, types.AAC):
            counted = _time_of_end(container)
            if counted and (duration is None or abs(counted - duration) > _PADDING_SECONDS):
                duration = counted
        return Recording(size, duration)


def poster(path: Path, media_type: str, *, longest: int) -> Image.Image:
    """The first frame that shows something, upright."""
    with opened(path, media_type) as container:
        stream = video_stream(container)
        if stream is None:
            raise UnusableFile("This file has sound but no picture.")
        decoder = decoder_of(stream)
        first = _next_frame(container, stream, decoder)
        size, turn = fitted(shown_size(stream, first), longest), TURNS.get(orientation(first))
        frame = posters.best_frame(container, stream, decoder, first)
        mode = "RGBA" if has_alpha(frame) else "RGB"
        plane = frame.reformat(format="rgba" if mode == "RGBA" else "rgb24").planes[0]
        picture = Image.frombytes(
            mode, (plane.width, plane.height), bytes(plane), "raw", mode, plane.line_size
        )
        if mode == "RGBA":  # for readers that would show the colour under a clear area
            picture = picture.convert("RGBa").convert("RGBA")
        picture = picture if turn is None else picture.transpose(turn)
        codec = stream.codec_context
        return cicp.to_srgb(
            picture.resize(size, reducing_gap=2), cicp.Cicp(codec.color_primaries, codec.color_trc)
        )


def first_frame(path: Path, media_type: str) -> av.VideoFrame:
    with opened(path, media_type) as container:
        stream = video_stream(container)
        assert stream
        return _next_frame(container, stream, decoder_of(stream))


@contextmanager
def opened(path: Path, media_type: str, **options: str) -> Iterator[InputContainer]:
    # With an open file, a fixed demuxer and no protocols, FFmpeg can follow no link or playlist.
    options |= {"protocol_whitelist": "none", "max_pixels": _MAX_FRAME_PIXELS}
    with path.open("rb") as file:
        try:
            with av.open(
                file, "r", format=_DEMUXERS[media_type], options=options, **_ANY_TAGS
            ) as container:
                yield container
        except (av.FFmpegError, StopIteration, LookupError, ValueError, OSError) as error:
            if getattr(error, "errno", None) == errno.ENOSPC:
                raise OSError(errno.ENOSPC, "No space left on device") from error
            # FFmpeg says the same of damage, of copy protection and of a form that it lacks.
            raise UnusableFile(
                f"This {types.label(media_type)} file holds nothing that Studio can play. "
                "Export it again, as an MP4 with H.264, or as an MP3 or WAV."
            ) from error


def created(path: Path, muxer: str) -> OutputContainer:
    # The same bytes each time, so that a second use of the file stores no second copy.
    options = {"fflags": "+bitexact"}
    if muxer in ("mp4", "mov", "ipod"):
        options["movflags"] = "+faststart"
    return av.open(str(path), "w", muxer, container_options=options)


def add_copy(output: OutputContainer, stream: Stream) -> Stream:
    """A stream for another's packets."""
    copy = output.add_stream_from_template(stream, opaque=True)
    if codec_of(stream) == "hevc" and stream.codec_context.codec_tag == "hvc1":
        copy.codec_context.codec_tag = "hvc1"  # Apple's players need it
    if isinstance(stream, VideoStream) and isinstance(copy, VideoStream):
        if stream.sample_aspect_ratio:
            copy.codec_context.sample_aspect_ratio = stream.sample_aspect_ratio
        if _states_alpha(stream):
            copy.metadata["alpha_mode"] = "1"
    return copy


def give_duration(packet: "av.Packet[Any]", source: Stream) -> None:
    """A frame may not state its length, and the file would then end one frame early."""
    if not packet.duration and (rate := getattr(source, "guessed_rate", None)):
        packet.duration = round(1 / (float(rate) * float(packet.time_base or 1)))


def video_stream(container: InputContainer) -> VideoStream | None:
    """The moving picture, as against a song's cover."""
    moving = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    for stream in moving:
        if stream.codec_context:
            stream.codec_context.options = {"max_pixels": _MAX_FRAME_PIXELS}
            return stream
    if moving:
        raise UnusableFile(
            "This video's codec is one that Studio cannot read. Export it as an MP4 with H.264."
        )
    return None


def sound_stream(container: InputContainer) -> AudioStream | None:
    return next((stream for stream in container.streams.audio if stream.codec_context), None)


def sound_in(packet: "av.Packet[AudioStream]") -> list[av.AudioFrame]:
    """As in a player, a bad frame is passed over: a stream that was cut begins with one."""
    try:
        return packet.decode()
    except av.InvalidDataError:
        return []


def codec_of(stream: Stream) -> str:
    return stream.codec_context.codec.canonical_name


def decoder_of(stream: VideoStream) -> VideoCodecContext:
    name = _ALPHA_DECODERS.get(codec_of(stream))
    if name not in av.codecs_available or not _states_alpha(stream):
        return stream.codec_context
    decoder = av.CodecContext.create(name, "r")
    assert isinstance(decoder, VideoCodecContext)
    decoder.options = {"max_pixels": _MAX_FRAME_PIXELS}
    return decoder


def has_alpha(frame: av.VideoFrame) -> bool:
    return any(component.is_alpha for component in frame.format.components)


def orientation(frame: av.VideoFrame) -> int:
    """As EXIF numbers them. A front camera may mirror its picture as well as turn it."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    a, b, c, d = (0, b, c, 0) if abs(b) > abs(a) else (a, 0, 0, d)
    a, b, c, d = ((term > 0) - (term < 0) for term in (a, b, c, d))
    return _ORIENTATIONS.get((a, b, c, d), 1)


def shown_size(stream: VideoStream, frame: av.VideoFrame) -> tuple[int, int]:
    width = max(round(frame.width * (stream.sample_aspect_ratio or 1)), 1)
    return (frame.height, width) if orientation(frame) > 4 else (width, frame.height)


def _states_alpha(stream: VideoStream) -> bool:
    return any(key.lower() == "alpha_mode" and on == "1" for key, on in stream.metadata.items())


def _next_frame(
    container: InputContainer, stream: VideoStream, decoder: VideoCodecContext
) -> av.VideoFrame:
    return next(frame for packet in container.demux(stream) for frame in decoder.decode(packet))


def _time_of_end(container: InputContainer) -> float | None:
    timed = (packet for packet in container.demux() if packet.pts is not None)
    ends = (((each.pts or 0) + (each.duration or 0)) * each.time_base for each in timed)
    return float(max(ends, default=0)) or None

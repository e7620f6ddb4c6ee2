"""Reads video and audio. This module loads PyAV, so it is imported only when it is needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream
from PIL import Image

from generations.media import cicp, types
from generations.media.decoding import fitted
from generations.media.errors import UnusableFile

_DEMUXERS = {
    types.MP4: "mov",
    types.MOV: "mov",
    types.M4A: "mov",
    types.WEBM: "matroska",
    types.MP3: "mp3",
    types.WAV: "wav",
    types.OGG: "ogg",
    types.FLAC: "flac",
    types.AAC: "aac",
}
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
        stream = _video_stream(container)
        if stream is None:
            next(container.decode(audio=0))
            return Recording(None, duration)
        return Recording(_shown_size(stream, next(container.decode(stream))), duration)


def poster(path: Path, media_type: str, *, longest: int) -> Image.Image:
    """The first frame, upright."""
    with opened(path, media_type) as container:
        stream = _video_stream(container)
        if stream is None:
            raise UnusableFile("This file has sound but no picture.")
        frame = next(container.decode(stream))
        picture: Image.Image = frame.to_image()  # type: ignore[no-untyped-call]
        size = fitted(_shown_size(stream, frame), longest)
        picture = picture.rotate(frame.rotation, expand=True).resize(size, reducing_gap=2)
        codec = stream.codec_context
        return cicp.to_srgb(picture, cicp.Cicp(codec.color_primaries, codec.color_trc))


@contextmanager
def opened(path: Path, media_type: str) -> Iterator[InputContainer]:
    # With an open file, a fixed demuxer and no protocols, FFmpeg can follow no link or playlist.
    options = {"protocol_whitelist": "none", "max_pixels": _MAX_FRAME_PIXELS}
    with path.open("rb") as file:
        try:
            with av.open(
                file, "r", format=_DEMUXERS[media_type], options=options, **_ANY_TAGS
            ) as container:
                yield container
        except (av.FFmpegError, StopIteration, LookupError, ValueError, OSError) as error:
            raise UnusableFile(
                f"This {types.label(media_type)} file is damaged and cannot be played. "
                "Save or export it again."
            ) from error


def _video_stream(container: InputContainer) -> VideoStream | None:
    """The moving picture, as against a song's cover."""
    for stream in container.streams.video:
        if not stream.disposition & Disposition.attached_pic and stream.codec_context:
            stream.codec_context.options = {"max_pixels": _MAX_FRAME_PIXELS}
            return stream
    return None


def _shown_size(stream: VideoStream, frame: av.VideoFrame) -> tuple[int, int]:
    width = max(round(frame.width * (stream.sample_aspect_ratio or 1)), 1)
    return (frame.height, width) if frame.rotation % 180 == 90 else (width, frame.height)

"""Chooses how a video or sound reaches a provider: as it is, stripped, or converted.

This module loads PyAV.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from generations.media import containers, recordings, sound_formats, transcoding, types
from generations.media.inspection import Facts
from generations.media.location import without_location

# What whoever takes a format can be expected to read in it.
_MP4_SOUND = {"aac", "mp3", "alac", "opus", "flac", "ac3", "eac3"}
_USUAL_CODECS = {
    types.MP4: {"h264", "hevc", "av1", "vp9", "mpeg4", *_MP4_SOUND},
    types.M4A: _MP4_SOUND,
    types.WEBM: {"vp8", "vp9", "av1", "opus", "vorbis"},
    types.WEBM_SOUND: {"opus", "vorbis"},
    types.MP3: {"mp3"},
}
_LOSSLESS = ("pcm_", "flac", "alac")


def prepare(
    path: Path,
    into: Path,
    facts: Facts,
    *,
    is_taken: bool,
    targets: Sequence[str],
    bytes_a_second: float | None,
    max_bytes: int | None,
) -> tuple[Path, str]:
    """The file to send and its type. `targets` are the formats that it may be converted to."""
    with recordings.opened(path, facts.media_type) as source:
        moving = recordings.video_stream(source)
        streams = [*source.streams.audio, *([moving] if moving else [])]
        codecs = {recordings.codec_of(stream) for stream in streams if stream.codec_context}
    if not targets or (is_taken and _is_usual(path, facts.media_type, codecs)):
        return without_location(path, into, facts.media_type), facts.media_type
    if not moving and all(codec.startswith(_LOSSLESS) for codec in codecs) and not max_bytes:
        targets = sorted(targets, key=lambda each: not sound_formats.FORMATS[each].lossless)
    into.mkdir(parents=True, exist_ok=True)
    copy = Path(tempfile.mkdtemp(dir=into)) / f"converted.{types.extension(targets[0])}"
    if not moving:
        transcoding.write_sound(path, facts.media_type, copy, targets[0], bytes_a_second)
    else:
        transcoding.write_video(path, facts.media_type, copy, None)
        if max_bytes and copy.stat().st_size > max_bytes:
            transcoding.write_video(path, facts.media_type, copy, bytes_a_second)
    return copy, targets[0]


def _is_usual(path: Path, media_type: str, codecs: set[str]) -> bool:
    """A 3GP passes for an MP4, a MOV's sound for an M4A, and any Matroska file for a WebM."""
    if media_type in (types.MP4, types.M4A):
        with path.open("rb") as file:
            if containers.read_at(file, 8, 2) == b"3g" or types.sniff(path) == types.MOV:
                return False
    return codecs <= _USUAL_CODECS.get(media_type, codecs) and not transcoding.is_trimmed(
        path, media_type
    )

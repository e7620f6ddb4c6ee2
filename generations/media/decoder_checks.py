"""Tries each decoder on a small file that is made for the purpose."""

from pathlib import Path

from generations.media import types
from generations.media.errors import UnusableFile
from generations.media.inspection import inspect_upload
from generations.media.thumbnails import make_thumbnail

_SIDE = 64
_PICTURES = (
    types.PNG,
    types.JPEG,
    types.WEBP,
    types.GIF,
    types.AVIF,
    types.HEIC,
    types.TIFF,
    types.BMP,
)
# A container and a codec for each.
_RECORDINGS = {
    types.MP4: ("mp4", "h264"),
    types.WEBM: ("webm", "libvpx"),
    types.MP3: ("mp3", "mp3"),
    types.WAV: ("wav", "pcm_s16le"),
    types.OGG: ("ogg", "libopus"),
    types.FLAC: ("flac", "flac"),
    types.M4A: ("ipod", "aac"),
}
MEDIA_TYPES = (*_PICTURES, *_RECORDINGS)


def try_decoder(media_type: str, folder: Path) -> None:
    """Raises whatever stops this format from being read."""
    path = folder / f"trial.{types.extension(media_type)}"
    (_write_picture if media_type in _PICTURES else _write_recording)(path, media_type)
    inspect_upload(path)
    if types.kind_of(media_type) != "audio" and make_thumbnail(path, media_type) is None:
        raise UnusableFile("No thumbnail could be made.")


def _write_picture(path: Path, media_type: str) -> None:
    import pillow_heif
    from PIL import Image

    picture = Image.new("RGB", (_SIDE, _SIDE), "teal")
    if media_type == types.HEIC:
        pillow_heif.from_pillow(picture).save(path)
    else:
        picture.save(path)  # in the format that its extension names


def _write_recording(path: Path, media_type: str) -> None:
    import av

    container, codec = _RECORDINGS[media_type]
    with av.open(str(path), "w", container) as output:
        if types.kind_of(media_type) == "video":
            video = output.add_stream(codec, 1)
            assert isinstance(video, av.VideoStream)
            video.codec_context.width = video.codec_context.height = _SIDE
            output.mux(video.encode(av.VideoFrame(_SIDE, _SIDE, "yuv420p")) + video.encode())
        else:
            audio = output.add_stream(codec, 16_000, layout="mono")
            assert isinstance(audio, av.AudioStream)
            silence = av.AudioFrame("s16", "mono", 8000)
            silence.planes[0].update(bytes(silence.planes[0].buffer_size))
            silence.sample_rate, silence.pts = 16_000, 0
            output.mux(audio.encode(silence) + audio.encode())

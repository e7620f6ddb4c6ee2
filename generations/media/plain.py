"""A copy of a result with only what is seen and heard, since metadata often holds the prompt."""

from pathlib import Path

from generations.media import types
from generations.media.errors import UnusableFile

LONGEST_SIDE = 2560


def type_of_copy(media_type: str) -> str:
    return types.WEBP if types.kind_of(media_type) == "image" else media_type


def make_copy(path: Path, media_type: str, into: Path) -> Path:
    """In the folder `into`. Pictures are drawn afresh, and streams are copied."""
    if types.kind_of(media_type) in ("video", "audio"):
        from generations.media import transcoding
        from generations.media.location import without_location

        if transcoding.is_trimmed(path, media_type):
            muxer = types.extension(media_type)
            transcoding.write_video(path, media_type, copy := into / "copy", None, muxer)
            return copy
        return without_location(path, into, media_type, always=True)
    if media_type == types.SVG:
        from generations.media.vectors import draw

        path = draw(path, into)
    elif media_type not in types.RASTERS:
        raise UnusableFile("This kind of file has no preview.")
    from generations.media.decoding import decode

    decode(path, longest=LONGEST_SIDE).save(copy := into / "copy", "WEBP", quality=92, method=2)
    return copy

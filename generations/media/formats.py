"""Writes a result in the format that its reader asked for, at its full size."""

from pathlib import Path
from typing import Any

from generations.media import types, vectors
from generations.media.conversion import Converted
from generations.media.isolation import isolated
from generations.media.limits import MAX_SIDE

_QUALITY = 92
_ENCODERS: dict[str, dict[str, Any]] = {
    types.PNG: {"format": "PNG", "compress_level": 3},
    types.JPEG: {"format": "JPEG", "subsampling": "4:4:4"},
    types.WEBP: {"format": "WEBP", "method": 2},
}


@isolated
def convert(path: Path, into: Path, media_type: str, quality: int | None = None) -> Converted:
    """A PNG, JPEG or WebP in the folder `into`. `quality` is 0 to 100. Raises UnusableFile."""
    from generations.media import colours, decoding

    if types.sniff(path) == types.SVG:
        path = vectors.draw(path, into)
    picture = decoding.decode(path, longest=MAX_SIDE)
    if media_type == types.JPEG:
        picture = colours.on_background(picture, "white")
    target = into / f"converted.{types.extension(media_type)}"
    picture.save(target, quality=_QUALITY if quality is None else quality, **_ENCODERS[media_type])
    return Converted(target, media_type, *picture.size)

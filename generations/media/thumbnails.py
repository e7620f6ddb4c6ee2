"""Small previews of pictures and videos."""

import io
from dataclasses import dataclass
from pathlib import Path

from generations.media import types
from generations.media.errors import UnusableFile
from generations.media.isolation import isolated


@dataclass(frozen=True)
class Thumbnail:
    data: bytes  # WebP
    width: int
    height: int
    colour: str  # the average as "#rrggbb", to show while it loads


def make_thumbnail(path: Path, media_type: str, *, longest: int = 768) -> Thumbnail | None:
    """None where there is nothing to show, or the file cannot be decoded."""
    if media_type not in types.RASTERS and types.kind_of(media_type) != "video":
        return None
    try:
        return _drawn(path, media_type, longest)
    except UnusableFile:
        return None


@isolated
def _drawn(path: Path, media_type: str, longest: int) -> Thumbnail:
    if media_type in types.RASTERS:
        from generations.media.decoding import decode

        picture = decode(path, longest=longest)
    else:
        from generations.media.recordings import poster

        picture = poster(path, media_type, longest=longest)
    buffer = io.BytesIO()
    picture.save(buffer, "WEBP", quality=80, method=2)
    average = picture.reduce(picture.size).tobytes()[:3]
    return Thumbnail(buffer.getvalue(), picture.width, picture.height, f"#{average.hex()}")

"""Masks. In Studio white marks what is to change; a provider gets its own convention."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from generations.media import types
from generations.media.conversion import Converted, save_picture
from generations.media.errors import UnusableFile
from generations.media.isolation import isolated
from generations.media.limits import MAX_SENT_SIDE

if TYPE_CHECKING:
    from PIL.Image import Image

_BLACK_OR_WHITE = [0] * 128 + [255] * 128
_BLANK = "The mask marks nothing. Paint over the area that should change."
_OVERLAY_SIDE = 2048


@isolated
def fit_mask(
    path: Path,
    into: Path,
    *,
    size: tuple[int, int] | None,
    marks: Literal["white", "black", "transparent"] = "white",
) -> Converted:
    """The mask as a PNG of exactly `size`, which is that of the picture it goes with, if any.

    `marks` is how the area that changes is to be shown.
    """
    from PIL.Image import Resampling, merge

    mask = _marked(path)
    mask = mask.resize(size or mask.size, Resampling.BILINEAR).point(_BLACK_OR_WHITE)
    if mask.getbbox() is None:
        raise UnusableFile(_BLANK)
    if marks != "white":
        mask = mask.point(_BLACK_OR_WHITE[::-1])
    if marks == "transparent":
        # White under the clear area, for a server that reads the colours and not the alpha.
        mask = merge("RGBA", (*[mask.point(_BLACK_OR_WHITE[::-1])] * 3, mask))
    return save_picture(mask, into, types.PNG)


@isolated
def from_transparency(path: Path, into: Path) -> Converted:
    """Studio's mask for one in OpenAI's convention, where the transparent area is edited."""
    from generations.media.decoding import decode
    from generations.media.mask_areas import is_colour_on_clear

    picture = decode(path, longest=MAX_SENT_SIDE)
    if is_colour_on_clear(picture):
        raise UnusableFile(
            "This mask is paint on a clear layer, but here the transparent area is what changes. "
            "Use a PNG that is transparent where the picture should change, and opaque elsewhere."
        )
    if picture.mode == "RGBA":
        mask = picture.getchannel("A").point(_BLACK_OR_WHITE[::-1])
        if mask.getbbox():
            return save_picture(mask, into, types.PNG)
    raise UnusableFile(
        "The mask has no transparent area. Use a PNG that is transparent where the picture "
        "should change."
    )


def check(path: Path) -> None:
    """Raises UnusableFile for a mask that marks nothing, or that could mean two things."""
    if is_blank(path):
        raise UnusableFile(_BLANK)


@isolated
def is_blank(path: Path) -> bool:
    """Whether the mask marks nothing. Raises UnusableFile if it could mean two things."""
    return _marked(path).point(_BLACK_OR_WHITE).getbbox() is None


@isolated
def overlay(path: Path) -> bytes:
    """A PNG that is white where the mask marks, and transparent elsewhere."""
    from PIL.Image import merge

    area = _marked(path).point(_BLACK_OR_WHITE)
    if area.getbbox() is None:
        raise UnusableFile(_BLANK)
    area.thumbnail((_OVERLAY_SIDE, _OVERLAY_SIDE))
    merge("LA", (area.point([255] * 256), area)).save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def _marked(path: Path) -> Image:
    from generations.media.decoding import decode
    from generations.media.mask_areas import marked_area

    return marked_area(decode(path, longest=MAX_SENT_SIDE))

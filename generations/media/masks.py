"""Masks. In Studio a mask is black and white, and white marks what is to change."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from generations.media import types
from generations.media.conversion import Converted, save_picture
from generations.media.errors import UnusableFile
from generations.media.limits import MAX_SENT_SIDE

if TYPE_CHECKING:
    from PIL.Image import Image

_BLACK_OR_WHITE = [0] * 128 + [255] * 128


def fit_mask(path: Path, into: Path, *, size: tuple[int, int]) -> Converted:
    """The mask as a PNG of exactly `size`, which is that of the picture it goes with."""
    from PIL.Image import Resampling

    mask = _brightness(path).resize(size, Resampling.BILINEAR)
    return save_picture(mask.point(_BLACK_OR_WHITE), into, types.PNG)


def from_transparency(path: Path, into: Path) -> Converted:
    """Studio's mask for one in OpenAI's convention, where the transparent area is edited."""
    from generations.media.decoding import decode

    picture = decode(path, longest=MAX_SENT_SIDE)
    if picture.mode == "RGBA":
        mask = picture.getchannel("A").point(_BLACK_OR_WHITE[::-1])
        if mask.getbbox():
            return save_picture(mask, into, types.PNG)
    raise UnusableFile(
        "The mask has no transparent area. Use a PNG that is transparent where the picture "
        "should change."
    )


def is_blank(path: Path) -> bool:
    """Whether the mask marks nothing."""
    return _brightness(path).point(_BLACK_OR_WHITE).getbbox() is None


def _brightness(path: Path) -> Image:
    from generations.media.colours import on_background
    from generations.media.decoding import decode

    return on_background(decode(path, longest=MAX_SENT_SIDE), "black").convert("L")

"""Cutting a picture down to a frame, and setting it in a larger one for a model to fill."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

from generations.media import types
from generations.media.conversion import Converted, save_picture
from generations.media.isolation import isolated
from generations.media.limits import MAX_SENT_SIDE

# A larger picture is reduced to this before it is cropped, to bound the memory that it takes.
MOST_CROPPED_PIXELS = 8192 * 8192
_PHOTOGRAPHS = (types.JPEG, types.HEIC)
_WASH_SIDE = 12

Size = tuple[int, int]


class Frame(NamedTuple):
    """A rectangle in the pixels of the upright picture, measured from its top left corner."""

    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @property
    def ratio(self) -> float:
        return self.width / self.height

    def holds(self, other: Frame) -> bool:
        across = self.left <= other.left and other.right <= self.right
        return across and self.top <= other.top and other.bottom <= self.bottom

    def grown_to(self, ratio: float) -> Frame:
        """The smallest frame of that shape around this one, with the same centre."""
        width = max(self.width, round(self.height * ratio))
        height = max(self.height, round(self.width / ratio))
        left, top = self.left - (width - self.width) // 2, self.top - (height - self.height) // 2
        return Frame(left, top, width, height)

    def box(self, across: float, down: float) -> tuple[int, int, int, int]:
        """Its edges at another scale, never less than a pixel apart."""
        right, bottom = max(round(self.right * across), 1), max(round(self.bottom * down), 1)
        left, top = round(self.left * across), round(self.top * down)
        return min(left, right - 1), min(top, bottom - 1), right, bottom


def crop(path: Path, into: Path, size: Size, frame: Frame) -> Converted:
    """A photograph stays one, and anything else becomes a PNG, which keeps its transparency."""
    scale = min(math.sqrt(MOST_CROPPED_PIXELS / math.prod(size)), 1)
    return _cropped(path, into, size, frame, int(max(size) * scale))


@isolated
def _cropped(path: Path, into: Path, size: Size, frame: Frame, longest: int) -> Converted:
    from generations.media.decoding import decode

    picture = decode(path, longest=longest)
    part = picture.crop(frame.box(picture.width / size[0], picture.height / size[1]))
    lossy = types.sniff(path) in _PHOTOGRAPHS and part.mode != "RGBA"
    return save_picture(part, into, types.JPEG if lossy else types.PNG)


@isolated
def surround(
    path: Path, into: Path, size: Size, frame: Frame, canvas: Size
) -> tuple[Converted, Converted]:
    """The picture in its place on a canvas that stands for the frame, and the mask of the rest."""
    from PIL import Image

    from generations.media.colours import on_background
    from generations.media.decoding import decode

    place = Frame(-frame.left, -frame.top, *size)
    left, top, right, bottom = place.box(canvas[0] / frame.width, canvas[1] / frame.height)
    # A fill model has no transparency, and some take a clear area for part of the mask.
    picture = on_background(decode(path, longest=min(2 * max(canvas), MAX_SENT_SIDE)), "white")
    # Models that start from what is under the mask do better from the picture's own colours.
    wash = picture.resize((_WASH_SIDE, _WASH_SIDE), Image.Resampling.BOX)
    sheet = wash.resize(canvas, Image.Resampling.BICUBIC)
    sheet.paste(picture.resize((right - left, bottom - top), Image.Resampling.LANCZOS), (left, top))
    mask = Image.new("L", canvas, 255)
    mask.paste(0, (left, top, right, bottom))
    return save_picture(sheet, into, types.PNG), save_picture(mask, into, types.PNG)

"""Brushes that work in fractions of the picture, so that a scene suits any size and shape."""

import math
import random
from collections.abc import Callable, Sequence

from PIL import Image, ImageDraw

from providers.sandbox.art.palettes import Colour, mix

Size = tuple[int, int]
Point = tuple[float, float]
Stops = Sequence[tuple[float, Colour]]
SMOOTH = Image.Resampling.BILINEAR


def gradient(size: Size, stops: Stops) -> Image.Image:
    """Colours from top to bottom; each stop is a fraction of the height, in rising order."""
    column = bytearray()
    for row in range(size[1]):
        at = row / size[1]
        low, start = next((stop for stop in reversed(stops) if stop[0] <= at), stops[0])
        high, end = next((stop for stop in stops if stop[0] > at), stops[-1])
        column += bytes(mix(start, end, (at - low) / (high - low) if high > low else 0))
    return Image.frombytes("RGB", (1, size[1]), column).resize(size, Image.Resampling.NEAREST)


def wander(dice: random.Random, octaves: int, sharp: bool = False) -> Callable[[float], float]:
    """Fractal noise along a line, between about -1 and 1; `sharp` gives peaks instead of hills."""
    knots = [dice.uniform(-1, 1) for _ in range(251)]

    def height(x: float) -> float:
        total = 0.0
        for octave in range(octaves):
            knot, share = divmod(x * 2.1**octave + 37.3 * octave, 1)
            if not sharp:
                share = share * share * (3 - 2 * share)
            before, after = knots[int(knot) % 251], knots[int(knot + 1) % 251]
            total += (before + (after - before) * share) * 0.46**octave
        return total * 0.7

    return height


class Canvas:
    def __init__(self, size: Size, stops: Stops) -> None:
        self.image = gradient(size, stops)
        self.width, self.height = size
        self.aspect = self.width / self.height

    def across(self) -> list[float]:
        """Enough places from left to right to draw a smooth line."""
        count = max(8, min(360, self.width // 3))
        return [step / count for step in range(count + 1)]

    def glow(
        self, at: Point, radius: float, colour: Colour, strength: float, flat: float = 1
    ) -> None:
        """A soft light. Its radius is a fraction of the shorter side, stretched by `flat`."""
        falloff = [
            round(255 * strength * max(0, math.exp(-4 * (level / 180) ** 2) - 0.019))
            for level in range(256)
        ]
        reach = radius * min(self.width, self.height)
        size = (max(1, round(2 * reach * flat)), max(1, round(2 * reach)))
        corner = (round(at[0] * self.width - size[0] / 2), round(at[1] * self.height - size[1] / 2))
        mask = Image.radial_gradient("L").point(falloff).resize(size, SMOOTH)
        self.image.paste(colour, corner, mask)

    def disc(self, at: Point, radius: float, fill: Colour | Stops, turn: float = 0) -> None:
        side = max(2, round(2 * radius * min(self.width, self.height)))
        mask = Image.new("L", (side * 3, side * 3))
        ImageDraw.Draw(mask).ellipse((0, 0, side * 3 - 1, side * 3 - 1), 255)
        corner = (round(at[0] * self.width - side / 2), round(at[1] * self.height - side / 2))
        if isinstance(fill, tuple):
            face = Image.new("RGB", (side, side), fill)
        else:
            margin = side // 16 + 2  # Turning leaves black corners, which the margin keeps outside.
            face = gradient((side + 2 * margin,) * 2, fill).rotate(turn, SMOOTH)
            face = face.crop((margin, margin, margin + side, margin + side))
        self.image.paste(face, corner, mask.reduce(3))

    def shapes(self, outlines: Sequence[Sequence[Point]], stops: Stops) -> None:
        """Fill polygons with a gradient that spans their height, drawn large for smooth edges."""
        heights = [y for outline in outlines for _, y in outline]
        top = max(0, math.floor(min(heights) * self.height))
        rows = min(self.height, math.ceil(max(heights) * self.height)) - top
        if rows < 1:
            return
        mask = Image.new("L", (self.width * 2, rows * 3))
        pen = ImageDraw.Draw(mask)
        for outline in outlines:
            pen.polygon([(x * mask.width, (y * self.height - top) * 3) for x, y in outline], 255)
        self.image.paste(gradient((self.width, rows), stops), (0, top), mask.reduce((2, 3)))

    def land(self, skyline: Sequence[Point], stops: Stops, foot: float = 1) -> None:
        self.shapes([[*skyline, (1, foot), (0, foot)]], stops)

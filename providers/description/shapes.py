"""Carrying a picture's shape from one model's way of naming it to another's."""

import itertools
import math
import re
from dataclasses import dataclass
from fractions import Fraction

from providers.description import ModelDescription, Option, Options
from providers.description.options import as_text, with_defaults

MEGAPIXEL = 1024 * 1024
# Diffusion models want sides in multiples of this.
_GRID = 16


@dataclass(frozen=True)
class Shape:
    """Width over height, and the number of pixels where that is known too."""

    ratio: float
    pixels: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Shape | None":
        """Read "1536x1024" or "3:2"."""
        side = r"(\d{1,5}(?:\.\d{1,3})?)"
        match = re.fullmatch(rf"\s*{side}\s*([x×:])\s*{side}\s*", text.lower())
        if not match:
            return None
        width, height = float(match[1]), float(match[3])
        if not width or not height:
            return None
        return cls(width / height, None if match[2] == ":" else math.ceil(width * height))

    @property
    def sides(self) -> tuple[int, int]:
        width = math.sqrt((self.pixels or MEGAPIXEL) * self.ratio)
        return max(round(width), 1), max(round(width / self.ratio), 1)

    def __str__(self) -> str:
        if self.pixels:
            return "{}×{}".format(*self.sides)
        fraction = Fraction(self.ratio).limit_denominator(21)
        name = f"{fraction.numerator}:{fraction.denominator}"
        return {"7:3": "21:9", "3:7": "9:21"}.get(name, name)

    def distance(self, other: "Shape") -> tuple[float, float]:
        """How far apart two shapes are: by ratio first, then by size."""
        sizes = (self.pixels or MEGAPIXEL) / (other.pixels or MEGAPIXEL)
        return round(abs(math.log(self.ratio / other.ratio)), 2), abs(math.log(sizes))


def shape_of(model: ModelDescription, options: Options) -> Shape | None:
    """The shape that these options ask for. None when it is the model's to choose."""
    options = with_defaults(model, options)
    if option := model.option_for("shape"):
        return _named_shape(option, as_text(options.get(option.key)))
    width, height = model.option_for("width"), model.option_for("height")
    if width and height:
        return Shape.parse(f"{options.get(width.key)}x{options.get(height.key)}")
    return None


def nearest(model: ModelDescription, wanted: Shape) -> Options:
    """The options for the model's shape nearest to `wanted`. Empty if it offers no shapes."""
    candidates = [
        (shape.distance(wanted), options)
        for options in _candidates(model, wanted)
        if (shape := shape_of(model, options))
    ]
    return min(candidates, key=lambda candidate: candidate[0])[1] if candidates else {}


def _named_shape(option: Option, name: str) -> Shape | None:
    ratios = (choice.ratio for choice in option.choices if as_text(choice.value) == name)
    return Shape.parse(name) or next((Shape(ratio) for ratio in ratios if ratio), None)


def _candidates(model: ModelDescription, wanted: Shape) -> list[Options]:
    if option := model.option_for("shape"):
        values = [choice.value for choice in option.choices]
        exact = "{}x{}".format(*wanted.sides)
        listed = any(Shape.parse(as_text(value)) == wanted for value in values)
        if option.pattern and not listed and re.fullmatch(option.pattern, exact):
            # A field that names ratios takes one of those, unless a size in pixels was asked for.
            named = bool(option.properties) or any(":" in as_text(value) for value in values)
            values = values if named and not wanted.pixels else [exact]
        return [{option.key: value} for value in values]
    width, height = model.option_for("width"), model.option_for("height")
    if not (width and height):
        return []
    widths, heights = _sides(width, wanted.sides[0]), _sides(height, wanted.sides[1])
    return [{width.key: w, height.key: h} for w, h in itertools.product(widths, heights)]


def _sides(option: Option, wanted: int) -> list[str | int | float]:
    if option.type == "choice":
        return [choice.value for choice in option.choices]
    side = max(round(wanted / _GRID), 1) * _GRID
    return [int(min(max(side, option.minimum or 1), option.maximum or side))]

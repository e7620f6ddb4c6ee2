"""Shapes as little frames to click."""

import json
import math
from dataclasses import dataclass

from providers.description import Choice, ModelDescription, Options, shapes
from providers.description.options import as_text
from providers.description.shapes import Shape

_USUAL = [Shape(ratio) for ratio in (1, 4 / 3, 3 / 2, 16 / 9, 3 / 4, 2 / 3, 9 / 16)]
_SIDE = 18


@dataclass(frozen=True)
class ShapeIcon:
    """Its sides in CSS pixels, so that all frames have about the same area."""

    width: int
    height: int

    @classmethod
    def of(cls, ratio: float) -> "ShapeIcon":
        stretch = math.sqrt(min(max(ratio, 0.4), 2.5))
        return cls(round(_SIDE * stretch), round(_SIDE / stretch))


@dataclass(frozen=True)
class ShapeButton:
    """A frame that fills in fields, for a model whose size is typed."""

    label: str
    frame: ShapeIcon | None
    # JSON: the text for each field, by its name.
    fills: str


def icon_for(choice: Choice) -> ShapeIcon | None:
    shape = Shape.parse(as_text(choice.value))
    ratio = shape.ratio if shape else choice.ratio
    return ShapeIcon.of(ratio) if ratio else None


def buttons_for(model: ModelDescription, prefix: str) -> list[ShapeButton]:
    def fills(options: Options) -> str:
        return json.dumps({prefix + key: as_text(value) for key, value in options.items()})

    if option := model.option_for("shape"):
        suggested = () if option.type == "choice" else option.choices
        return [ShapeButton(c.label, icon_for(c), fills({option.key: c.value})) for c in suggested]
    found = {}
    for wanted in _USUAL:
        options = shapes.nearest(model, wanted)
        if shape := shapes.shape_of(model, options) if options else None:
            label = str(wanted if is_close(shape, wanted) else Shape(shape.ratio))
            found[label] = ShapeButton(label, ShapeIcon.of(shape.ratio), fills(options))
    return list(found.values())


def is_close(shape: Shape, other: Shape) -> bool:
    """The same proportions, but for rounding to a model's grid."""
    return shape.distance(other)[0] <= 0.02

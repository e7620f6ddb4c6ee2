"""Reads an SVG's size from its opening tag, without parsing a stranger's XML."""

import re

from generations.media.limits import MAX_SIDE
from generations.media.types import XML_ROOT

OPENING_TAG = XML_ROOT + r"""((?:[^>"']++|"[^"]*+"|'[^']*+')*+)>"""
_NUMBER = r"\d{1,9}(?:\.\d+)?"


def svg_size(text: str) -> tuple[int, int] | tuple[None, None]:
    """Width and height in pixels, or else those of the view box."""
    tag = re.match(OPENING_TAG, text, re.DOTALL)
    attributes = dict(re.findall(r"""\s([\w:-]++)\s*+=\s*+["']([^"']*)""", tag[2] if tag else ""))
    stated = [attributes.get(name, "").strip().removesuffix("px") for name in ("width", "height")]
    view_box = attributes.get("viewBox", "").replace(",", " ").split()[2:]
    for pair in (stated, view_box):
        if len(pair) == 2 and all(re.fullmatch(_NUMBER, value) for value in pair):
            width, height = (round(float(value)) for value in pair)
            if 0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE:
                return width, height
    return None, None

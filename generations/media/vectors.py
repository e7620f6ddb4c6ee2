"""Draws an SVG as pixels, for programs that cannot open one.

Run as a program, this is the short-lived process that draws: a stranger's SVG can take any time.
"""

import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import tostring

from defusedxml.ElementTree import fromstring

from generations.media import isolation
from generations.media.errors import UnusableFile
from generations.media.limits import MAX_SENT_SIDE
from generations.media.svg import svg_size

_SMALLEST_SIDE = 1024
_SECONDS = 60


def draw(path: Path, into: Path) -> Path:
    """A PNG in the folder `into`, whose longer side is from 1,024 to 4,096 pixels."""
    target = into / "drawn.png"
    try:
        isolation.run_once(__name__, path.resolve(), target.resolve(), seconds=_SECONDS)
    except subprocess.SubprocessError as error:
        raise UnusableFile("This SVG cannot be drawn.") from error
    return target


def _without_links(source: bytes) -> str:
    """resvg would draw any picture on this machine that the SVG names by its path."""
    root = fromstring(source)
    for element in root.iter():
        for name, value in list(element.attrib.items()):
            if name.rpartition("}")[2] == "href" and not _is_inside(value):
                del element.attrib[name]
    return tostring(root, encoding="unicode")


def _is_inside(link: str) -> bool:
    # Anything that is not a well-formed data URL is taken for a path.
    if link.startswith("data:image/"):
        return "," in link.partition("#")[0]
    return link.startswith("#") and "/" not in link


def _write_png(path: Path, target: Path) -> None:
    import resvg_py

    source = path.read_bytes()
    width, height = svg_size(source.decode("utf-8-sig", "replace"))
    side = min(max(width or 0, height or 0, _SMALLEST_SIDE), MAX_SENT_SIDE)
    # Given both, resvg fits the drawing within them and keeps its shape.
    png = resvg_py.svg_to_bytes(_without_links(source), width=side, height=side, dpi=96)
    target.write_bytes(png)


if __name__ == "__main__":
    _write_png(Path(sys.argv[1]), Path(sys.argv[2]))

"""Abstract pictures: glowing orbs, and Bauhaus tiles as pixels or as SVG."""

import math
import random
from collections.abc import Iterator

from PIL import Image, ImageDraw

from providers.sandbox.art.canvas import Canvas, Point, Size
from providers.sandbox.art.palettes import Colour, Palette, mix


def _arc(x: float, y: float, radius: float, start: float, end: float) -> list[Point]:
    steps = round(96 * (end - start))
    turns = (math.tau * (start + (end - start) * step / steps) for step in range(steps + 1))
    return [(x + radius * math.cos(turn), y + radius * math.sin(turn)) for turn in turns]


SQUARE: list[Point] = [(0, 0), (1, 0), (1, 1), (0, 1)]
# Each motif is a list of outlines in a unit square, with the index of the colour to fill them.
MOTIFS: list[list[tuple[int, list[Point]]]] = [
    [(1, [(0, 0), *_arc(0, 0, 1, 0, 0.25)])],
    [(1, [(0, 0), *_arc(0, 0, 1, 0, 0.25)]), (2, [(0, 0), *_arc(0, 0, 0.5, 0, 0.25)])],
    [(1, _arc(0.5, 0.5, 0.5, 0, 1)), (2, _arc(0.5, 0.5, 0.22, 0, 1))],
    [(1, _arc(0.5, 0.5, 0.34, 0, 1))],
    [(1, _arc(0.5, 0, 0.5, 0, 0.5)), (2, _arc(0.5, 0.5, 0.5, 0, 0.5))],
    [(1, [(0, 0), (1, 0), (0, 1)])],
    [(1, _arc(0, 0, 1, 0, 0.25) + _arc(1, 1, 1, 0.5, 0.75))],
    [(1, [(0, n / 7), (1, n / 7), (1, (n + 1) / 7), (0, (n + 1) / 7)]) for n in (1, 3, 5)],
]


def orbs(size: Size, palette: Palette, dice: random.Random) -> Canvas:
    canvas = Canvas(size, [(0, palette.ink), (1, mix(palette.land, palette.ink, 0.3))])
    corners = [(0.1, 0.15), (0.9, 0.2), (0.15, 0.9), (0.9, 0.85)]
    dice.shuffle(corners)
    for corner, colour in zip(corners, (palette.accent, palette.zenith), strict=False):
        canvas.glow(corner, 0.9, colour, 0.85, flat=max(1, canvas.aspect))
    turn, angle = dice.uniform(-50, 50), dice.uniform(0, math.tau)
    shading = [
        (0.05, palette.light),
        (0.3, palette.horizon),
        (0.6, palette.accent),
        (0.97, palette.land),
    ]
    for distance, radius in ((0.3, 0.13), (0.04, dice.uniform(0.25, 0.3)), (0.33, 0.065)):
        x, y = 0.5 + distance * math.cos(angle), 0.5 + distance * math.sin(angle)
        canvas.glow((x, y + radius * 0.4), radius * 1.9, palette.ink, 0.45)
        canvas.disc((x, y), radius, shading, turn)
        angle += dice.uniform(1.3, 1.8)
    return canvas


def bauhaus(size: Size, palette: Palette, dice: random.Random) -> Canvas:
    canvas = Canvas(size, [(0, palette.light)])
    large = Image.new("RGB", (size[0] * 2, size[1] * 2), palette.light)
    pen = ImageDraw.Draw(large)
    for colour, outline in _tiles(large.size, palette, dice):
        pen.polygon(outline, colour)
    canvas.image = large.reduce(2)
    return canvas


def vector(size: Size, palette: Palette, dice: random.Random) -> bytes:
    paths = "".join(
        f'<path fill="#{bytes(colour).hex()}" '
        f'd="M{" ".join(f"{x:.1f},{y:.1f}" for x, y in outline)}Z"/>\n'
        for colour, outline in _tiles(size, palette, dice)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        f'viewBox="0 0 {size[0]} {size[1]}">\n{paths}</svg>\n'
    ).encode()


def _tiles(
    size: Size, palette: Palette, dice: random.Random
) -> Iterator[tuple[Colour, list[Point]]]:
    side = max(min(size) / dice.choice((3, 4)), max(size) / 12)
    columns, rows = math.ceil(size[0] / side - 0.01), math.ceil(size[1] / side - 0.01)
    left, top = (size[0] - columns * side) / 2, (size[1] - rows * side) / 2
    pale = [mix(palette.light, palette.horizon, 0.3), palette.horizon, palette.accent]
    deep = [palette.ink, palette.land, palette.zenith]
    for row in range(rows):
        for column in range(columns):
            ground, figure = dice.sample([pale, deep], 2)
            back, detail = dice.sample(ground, 2)
            colours, turns = (back, dice.choice(figure), detail), dice.randrange(4)
            for index, outline in [(0, SQUARE), *dice.choice(MOTIFS)]:
                for _ in range(turns):
                    outline = [(1 - y, x) for x, y in outline]
                placed = [(left + (column + x) * side, top + (row + y) * side) for x, y in outline]
                yield colours[index], placed

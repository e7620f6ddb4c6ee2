"""Choosing a scene for a prompt, and finishing the picture."""

import random

from PIL import Image, ImageChops

from providers.sandbox.art import geometry, landscapes
from providers.sandbox.art.canvas import Size
from providers.sandbox.art.palettes import by_words, choose_palette

PAINTED_EDGE, GRAIN_TILE = 2048, 128
SCENES = {
    "mountain alp hill valley forest pine landscape peak mist misty fog": landscapes.mountains,
    "desert dune sand sahara canyon mars": landscapes.dunes,
    "sea ocean beach lake coast wave island harbour lighthouse boat bay": landscapes.sea,
    "aurora night star galaxy northern arctic space": landscapes.aurora,
    "orb sphere gradient abstract planet bubble glass product": geometry.orbs,
    "bauhaus geometric poster pattern logo tile icon architecture": geometry.bauhaus,
}


def within(size: Size, edge: int) -> Size:
    """The same shape, made smaller if need be so that no side is longer than `edge`."""
    scale = min(1, edge / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def paint(prompt: str, size: Size, dice: random.Random) -> Image.Image:
    scene, palette = by_words(prompt, SCENES, dice), choose_palette(prompt, dice)
    width, height = within(size, PAINTED_EDGE)
    # Scenes are composed for ordinary shapes; a sliver is squeezed from one.
    painted = (max(width, height // 4, 16), max(height, width // 4, 16))
    picture = _grain(scene(painted, palette, dice).image, dice)
    if dice.random() < 0.5:
        picture = picture.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
    return picture.resize(size, Image.Resampling.BICUBIC)


def _grain(picture: Image.Image, dice: random.Random) -> Image.Image:
    """Faint noise, which hides the banding of long gradients."""
    noise = Image.frombytes("L", (GRAIN_TILE, GRAIN_TILE), dice.randbytes(GRAIN_TILE**2))
    tile = noise.point([level // 64 for level in range(256)]).convert("RGB")
    grain = Image.new("RGB", picture.size)
    for top in range(0, picture.height, GRAIN_TILE):
        for left in range(0, picture.width, GRAIN_TILE):
            grain.paste(tile, (left, top))
    return ImageChops.add(picture, grain, offset=-1)

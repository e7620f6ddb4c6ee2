"""Results that start from an input picture."""

import io
import random

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps

from providers.sandbox.art.palettes import Palette


def open_picture(data: bytes, mode: str = "RGB") -> Image.Image:
    if data[4:8] == b"ftyp":
        import pillow_heif

        pillow_heif.register_heif_opener()
    picture = Image.open(io.BytesIO(data))
    ImageOps.exif_transpose(picture, in_place=True)
    return picture.convert(mode)


def fitted(data: bytes, size: tuple[int, int]) -> Image.Image:
    return ImageOps.fit(open_picture(data), size, Image.Resampling.BICUBIC)


def changed_area(mask: bytes, marks: str, size: tuple[int, int]) -> Image.Image:
    """A mask as white where the picture changes, whichever way its provider marks that."""
    picture = open_picture(mask, "RGBA")
    levels = picture.getchannel("A") if marks == "transparent" else picture.convert("L")
    levels = ImageOps.fit(levels, size, Image.Resampling.BICUBIC)
    return levels if marks == "white" else ImageOps.invert(levels)


def has_alpha(data: bytes) -> bool:
    return Image.open(io.BytesIO(data)).has_transparency_data


def restyle(source: Image.Image, palette: Palette, dice: random.Random) -> Image.Image:
    """Grade the picture in the palette's colours."""
    graded = ImageOps.colorize(source.convert("L"), palette.ink, palette.light, palette.accent)
    return Image.blend(source, graded, dice.uniform(0.55, 0.85))


def restore(source: Image.Image) -> Image.Image:
    levelled = ImageOps.autocontrast(source, cutoff=0.5, preserve_tone=True)
    return levelled.filter(ImageFilter.UnsharpMask(2, 80))


def cut_out(source: Image.Image) -> Image.Image:
    """Keep what differs from the corner's colour, or the middle where that finds no subject."""
    backdrop = Image.new("RGB", source.size, source.getpixel((0, 0)))
    difference = ImageChops.difference(source, backdrop).convert("L")
    alpha = difference.point(lambda level: min(255, max(0, (level - 12) * 16)))
    if not 0.2 < alpha.histogram()[0] / (source.width * source.height) < 0.98:
        alpha = Image.new("L", (1024, 1024))
        ImageDraw.Draw(alpha).ellipse((100, 100, 924, 924), 255)
        alpha = alpha.filter(ImageFilter.BoxBlur(1)).resize(source.size)
    source.putalpha(alpha)
    return source

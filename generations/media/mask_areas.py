"""Reads which area a mask marks, however it was made. This module loads Pillow."""

from PIL import Image, ImageChops, ImageStat

from generations.media.errors import UnusableFile

_ADVICE = "Use a black picture that is white where it should change."
_SAMPLE_SIDE = 512
# Shares of the whole area. Between them, paint and what is left after erasing look alike.
_MOST_PAINTED, _LEAST_LEFT = 0.5, 0.85
# Black is also what many tools write for "keep".
_MOST_PAINTED_BLACK, _LEAST_LEFT_BLACK = 1 / 3, 2 / 3


def marked_area(picture: Image.Image) -> Image.Image:
    """Greys in which 128 and above is marked. Raises UnusableFile if that is in doubt."""
    if not _has_clear_area(picture):
        return _black_and_white(picture.convert("RGB"))
    alpha = picture.getchannel("A")
    if not alpha.getbbox():
        return alpha
    covered, share, colours = _cover(picture)
    if _is_painted(share, colours):
        return covered
    return ImageChops.invert(covered)


def is_colour_on_clear(picture: Image.Image) -> bool:
    """Whether this is surely a patch of coloured paint on a clear layer."""
    if picture.mode != "RGBA" or not picture.getchannel("A").getbbox():
        return False
    _, share, colours = _cover(picture)
    paint = _one_colour(colours)
    return share <= _MOST_PAINTED_BLACK and paint is not None and max(paint) - min(paint) > 48


def _has_clear_area(picture: Image.Image) -> bool:
    if picture.mode != "RGBA":
        return False
    levels = _levels(picture.getchannel("A"))
    return levels[0] <= levels[-1] / 2


def _levels(channel: Image.Image) -> list[int]:
    return [level for level, count in enumerate(channel.histogram()) if count]


def _cover(picture: Image.Image) -> tuple[Image.Image, float, Image.Image]:
    """What is not clear, its share of the area, and a row of pixels sampled from it."""
    alpha = picture.getchannel("A")
    # A brush may be translucent, so its own strength counts as full.
    full = _levels(alpha)[-1]
    covered = alpha.point(lambda level: 255 * (level > full / 2))
    share = covered.histogram()[255] / (picture.width * picture.height)
    patch = picture.crop(covered.getbbox())
    size = min(patch.width, _SAMPLE_SIDE), min(patch.height, _SAMPLE_SIDE)
    data = patch.resize(size, Image.Resampling.NEAREST).tobytes()
    # A soft edge may have been blended with another colour.
    solid = max(data[3::4]) * 0.9
    pixels = b"".join(data[at : at + 3] for at in range(0, len(data), 4) if data[at + 3] >= solid)
    return covered, share, Image.frombytes("RGB", (len(pixels) // 3, 1), pixels)


def _is_painted(share: float, colours: Image.Image) -> bool:
    """True if what covers the layer is paint, and False if it is what erasing left."""
    if paint := _one_colour(colours):
        black = max(paint) < 32
        if share <= (_MOST_PAINTED_BLACK if black else _MOST_PAINTED):
            return True
        if share >= (_LEAST_LEFT_BLACK if black else _LEAST_LEFT):
            return False
    elif not _is_two_tone(colours) and (share > _MOST_PAINTED or not _has_few_colours(colours)):
        return False
    raise UnusableFile(
        "Studio cannot tell whether the painted or the transparent part of this mask should "
        f"change. {_ADVICE}"
    )


def _black_and_white(picture: Image.Image) -> Image.Image:
    grey = picture.convert("L")
    # Soft edges are grey, and JPEG adds a little colour.
    if _coloured(picture) > 0.002 or _share(grey, 32, 224) > 0.4:
        raise UnusableFile(
            "This mask has colours or greys and nothing transparent, so Studio cannot tell what "
            f"it marks. {_ADVICE} Or erase that area, and save it as a PNG."
        )
    return grey


def _one_colour(colours: Image.Image) -> list[int] | None:
    middle = ImageStat.Stat(colours).median
    near = zip(colours.split(), middle, strict=True)
    return middle if all(_share(band, at - 12, at + 13) > 0.97 for band, at in near) else None


def _is_two_tone(colours: Image.Image) -> bool:
    return _coloured(colours) < 0.01 and _share(colours.convert("L"), 32, 224) < 0.1


def _has_few_colours(colours: Image.Image) -> bool:
    counted = colours.point(lambda level: level // 16).getcolors(16**3) or []
    return sum(sorted(count for count, _ in counted)[-6:]) > 0.9 * colours.width


def _coloured(picture: Image.Image) -> float:
    red, green, blue = picture.split()
    spread = ImageChops.lighter(
        ImageChops.difference(red, green), ImageChops.difference(green, blue)
    )
    return _share(spread, 48, 256)


def _share(channel: Image.Image, start: int, stop: int) -> float:
    return sum(channel.histogram()[max(start, 0) : stop]) / (channel.width * channel.height)

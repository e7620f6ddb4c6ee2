"""Opens pictures, and decodes them upright and in sRGB within bounded memory.

This module loads Pillow, so the package's entry points import it only when they need it. Run as
a program, it is the short-lived process that decodes one huge picture.
"""

import fcntl
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from PIL import ExifTags, Image

from generations.media import (
    cicp,
    colours,
    containers,
    isolation,
    tiff_pages,
    tiffs,
    truncation,
    types,
)
from generations.media.errors import RAW_PHOTO, FileTooLarge, UnusableFile
from generations.media.limits import MAX_PIXELS, MAX_SIDE

Image.MAX_IMAGE_PIXELS = MAX_PIXELS

HUGE_PIXELS = 26_000_000
_HUGE_SECONDS = 120
_BAND_PIXELS = 4_000_000

_PLUGINS = {
    types.PNG: "PNG",
    types.JPEG: "JPEG",
    types.WEBP: "WEBP",
    types.GIF: "GIF",
    types.AVIF: "AVIF",
    types.HEIC: "HEIF",
    types.TIFF: "TIFF",
    types.BMP: "BMP",
}
TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_PIXEL_LIMIT = f"The limit is {MAX_PIXELS // 10**6} megapixels, and {MAX_SIDE:,} pixels a side."


@contextmanager
def opened(path: Path) -> Iterator[Image.Image]:
    """The first picture in the file, with only its header read."""
    media_type = types.sniff(path)
    if media_type == types.CAMERA_RAW:
        raise UnusableFile(RAW_PHOTO)
    plugin = _PLUGINS.get(media_type)
    if plugin is None:
        raise UnusableFile("This file is not a picture. Use a format such as PNG or JPEG.")
    if plugin == "HEIF":
        _heif()
    try:
        with Image.open(path, formats=[plugin]) as image:
            if plugin == "TIFF":
                tiff_pages.prepare(image)
            if image.width * image.height > MAX_PIXELS or max(image.size) > MAX_SIDE:
                raise FileTooLarge(
                    f"This picture is too large: {image.width}×{image.height}. {_PIXEL_LIMIT}"
                )
            yield image
    except UnusableFile:
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise FileTooLarge(f"This picture is too large. {_PIXEL_LIMIT}") from error
    except Exception as error:  # decoders report bad data with almost any type of exception
        raise UnusableFile(_why_unreadable(path)) from error


def upright_size(path: Path) -> tuple[int, int]:
    with opened(path) as image:
        return _turned(image.size, _orientation(image, path))


def verify(path: Path) -> None:
    """Raises unless the picture decodes. Of a huge one, only the checksums are tested."""
    with opened(path) as image:
        image.draft(None, fitted(image.size, 1024))
        if _is_huge(image):
            image.verify()
        else:
            image.load()


def decode(path: Path, *, longest: int) -> Image.Image:
    """The picture as people see it: upright, RGB or RGBA, without metadata, never enlarged."""
    with opened(path) as image:
        size = fitted(image.size, longest)
        image.draft(None, size)
        if not _is_huge(image):
            return _render(image, path, size)
    return _decode_apart(path, longest)


def fitted(size: tuple[int, int], longest: int) -> tuple[int, int]:
    scale = min(longest / max(size), 1)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def _why_unreadable(path: Path) -> str:
    """Only what proves damage is called so: most formats have forms that no decoder here reads."""
    media_type = types.sniff(path)
    name = types.label(media_type)
    if media_type in (types.PNG, types.GIF, types.WEBP) or truncation.is_cut_short(
        path, media_type, length_known=False
    ):
        return f"This {name} file is damaged and cannot be read. Save or export it again."
    if media_type == types.TIFF:
        with path.open("rb") as file:
            return (
                f"This TIFF is {tiffs.describe(file)}, and Studio cannot read it. "
                "Export it as a PNG, or as an 8-bit RGB TIFF."
            )
    return f"This {name} file is in a form that Studio cannot read. Export it as a PNG or JPEG."


@cache
def _heif() -> ModuleType:
    """Loaded for the first HEIC file, since it is as large as Pillow and most are not."""
    import pillow_heif

    pillow_heif.register_heif_opener(depth_images=False, aux_images=False)
    return pillow_heif


def _is_huge(image: Image.Image) -> bool:
    return image.width * image.height > HUGE_PIXELS


def _orientation(image: Image.Image, path: Path) -> int:
    if image.format in ("TIFF", "HEIF"):  # their plugins turn both the size and the pixels
        return 1
    try:
        exif = _png_exif(image, path) if image.format == "PNG" else image.getexif()
        return int(exif.get(ExifTags.Base.Orientation, 1))
    except Exception:  # broken metadata does not spoil a picture
        return 1


def _png_exif(image: Image.Image, path: Path) -> Image.Exif:
    # The plugin's own getexif() decodes the whole picture to reach a chunk after the pixels.
    with path.open("rb") as file:
        for chunk in containers.png_chunks(file):
            if chunk.name == b"eXIf":
                length = min(chunk.end - chunk.body, containers.BLOCK_BYTES)
                image.info["exif"] = containers.read_at(file, chunk.body, length)
                break
    return Image.Image.getexif(image)


def _turned(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    return (size[1], size[0]) if orientation in (5, 6, 7, 8) else size


def _render(image: Image.Image, path: Path, size: tuple[int, int]) -> Image.Image:
    orientation, profile = _orientation(image, path), colours.profile_of(image)
    if image.format == "PNG" and "transparency" in image.info:
        _scale_transparent_colour(image, path)
    codes = cicp.stated_in(image, path)
    picture = tiff_pages.as_positive(_scaled(image, path, size), image)
    picture = colours.to_srgb(picture, None if codes else profile)
    if codes:
        picture = cicp.to_srgb(picture, codes)
    if orientation in TURNS:
        picture = picture.transpose(TURNS[orientation])
    picture.info = {}
    return picture


def _scale_transparent_colour(image: Image.Image, path: Path) -> None:
    """Pillow scales a PNG's pixels to eight bits, but not the colour that is marked transparent."""
    with path.open("rb") as file:
        (depth,) = containers.read_at(file, 24, 1)
    clear = image.info["transparency"]
    if image.mode == "RGB" and depth == 16:
        image.info["transparency"] = tuple(value >> 8 for value in clear)
    elif image.mode == "L" and clear < 2**depth:
        image.info["transparency"] = clear * 255 // (2**depth - 1)


def _scaled(image: Image.Image, path: Path, size: tuple[int, int]) -> Image.Image:
    """Reduces a band at a time, so that no second copy at full size is ever made."""
    read_band = _band_reader(image, path)
    width, height = image.size
    factor = max(max(image.size) // max(size) // (1 if _is_huge(image) else 2), 1)
    rows = max(_BAND_PIXELS // width // factor, 1) * factor
    mode = colours.to_eight_bits(read_band(0, 1)).mode
    reduced = Image.new(mode, (-(-width // factor), -(-height // factor)))
    for top in range(0, height, rows):
        band = colours.to_eight_bits(read_band(top, min(top + rows, height)))
        reduced.paste(band.reduce(factor), (0, top // factor))
    del read_band
    image.close()
    box = (0, 0, width / factor, height / factor)
    return reduced.resize(size, Image.Resampling.LANCZOS, box)


def _band_reader(image: Image.Image, path: Path) -> Callable[[int, int], Image.Image]:
    """Decodes the picture, and returns a function that gives its rows from `top` to `bottom`."""
    if image.format == "HEIF" and _is_huge(image):
        # The plugin would copy all of libheif's pixels, which doubles the peak.
        heif = _heif().open_heif(path, remove_stride=False)
        pixels, mode, stride = heif.data, heif.mode, heif.stride

        def read_band(top: int, bottom: int) -> Image.Image:
            rows = bytes(pixels[top * stride : bottom * stride])
            return Image.frombytes(mode, (heif.size[0], bottom - top), rows, "raw", mode, stride)

        return read_band
    image.load()
    return lambda top, bottom: image.crop((0, top, image.width, bottom))


def _decode_apart(path: Path, longest: int) -> Image.Image:
    """Decodes in a process of its own, whose memory goes back to the system when it ends."""
    try:
        # One at a time among all of Studio's processes, which have this file in common.
        with Path(__file__).open("rb") as turn:
            with suppress(OSError):  # a file system without locks
                fcntl.flock(turn, fcntl.LOCK_EX)
            isolation.report_progress()
            printed = isolation.run_once(__name__, path.resolve(), longest, seconds=_HUGE_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise FileTooLarge("This picture takes too long to read. Use a smaller copy.") from error
    except subprocess.CalledProcessError as error:
        if error.returncode > 0:
            raise UnusableFile(_why_unreadable(path)) from error
        message = "The server ran out of memory for this picture. Use a smaller copy."
        raise FileTooLarge(message) from error
    header, _, pixels = printed.partition(b"\n")
    mode, width, height = header.decode().split()
    return Image.frombytes(mode, (int(width), int(height)), pixels)


def _write_pixels(path: Path, longest: int) -> None:
    with opened(path) as image:
        size = fitted(image.size, longest)
        image.draft(None, size)
        picture = _render(image, path, size)
    sys.stdout.buffer.write(f"{picture.mode} {picture.width} {picture.height}\n".encode())
    sys.stdout.buffer.write(picture.tobytes())


if __name__ == "__main__":
    _write_pixels(Path(sys.argv[1]), int(sys.argv[2]))

"""Mends the ways in which Pillow misreads a whole TIFF. This module loads Pillow."""

from PIL import ExifTags, Image, ImageChops, TiffImagePlugin

from generations.media.errors import UnusableFile

# Pillow's own reader maps a turned page's rows at the wrong width, and scrambles deep planes.
TiffImagePlugin.READ_LIBTIFF = True

_TAG = ExifTags.Base
_PREVIEW, _WHITE_IS_ZERO, _SEPARATE_PLANES = 1, 0, 2
# libtiff gives samples in the machine's byte order, where Pillow expects the file's.
_NATIVE = {"F;32BF": "F;32NF", "I;16BS": "I;16NS", "I;32BS": "I;32NS"}


def prepare(image: Image.Image) -> None:
    """Turns to the first full page, and readies it to be decoded."""
    assert isinstance(image, TiffImagePlugin.TiffImageFile)
    _pass_previews(image)
    image.info.pop("xmp", None)  # a turn stated only there would be made after the size is read
    if (
        image.mode in ("LA", "La", "PA")
        and image.tag_v2.get(_TAG.PlanarConfiguration) == _SEPARATE_PLANES
    ):
        raise ValueError("Pillow would read this page as wholly transparent.")
    (tile,) = image.tile
    assert isinstance(tile.args, tuple)
    layout, *rest = tile.args
    image.tile = [tile._replace(args=(_NATIVE.get(layout, layout), *rest))]


def as_positive(picture: Image.Image, page: Image.Image) -> Image.Image:
    """Pillow inverts a page on which zero is white only up to eight bits."""
    if isinstance(page, TiffImagePlugin.TiffImageFile) and page.mode.startswith(("I", "F")):
        inverted = page.tag_v2.get(_TAG.PhotometricInterpretation) == _WHITE_IS_ZERO
        return ImageChops.invert(picture) if inverted else picture
    return picture


def _pass_previews(image: TiffImagePlugin.TiffImageFile) -> None:
    """Some scanners put a small one ahead of the page."""
    while image.tag_v2.get(_TAG.NewSubfileType, 0) & _PREVIEW:
        if not image.tag_v2.next:
            if _TAG.SubIFDs in image.tag_v2:
                raise UnusableFile(
                    "Studio can read only this TIFF's preview. Export it as a PNG or JPEG."
                )
            return
        image.seek(image.tell() + 1)

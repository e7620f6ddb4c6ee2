"""Brings any picture to 8-bit sRGB, so that it looks the same to software that ignores profiles."""

import io
import struct
from typing import Any

from PIL import Image, ImageCms, ImageMath

# Red, green and blue in XYZ (D50), by the code that a HEIC file gives in place of a profile.
_PRIMARIES = {
    9: ((0.6735, 0.2790, -0.0019), (0.1657, 0.6753, 0.0300), (0.1251, 0.0456, 0.7969)),  # BT.2020
    12: ((0.5151, 0.2412, -0.0011), (0.2920, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841)),  # P3
}


def to_eight_bits(image: Image.Image) -> Image.Image:
    """The same colours in a mode that can be resampled: L, LA, RGB, RGBA, CMYK or LAB."""
    if image.mode.startswith("I"):
        return _from_deep_grey(image)
    if image.mode == "F":
        return image.point(lambda value: value * 255 + 0.5).convert("L")
    if image.mode in ("CMYK", "LAB"):
        return image
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if image.has_transparency_data:
        mode += "A"
    return image if image.mode == mode else image.convert(mode)


def to_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """An RGB picture, or RGBA where some of it really is transparent."""
    alpha = image.getchannel("A") if image.mode in ("LA", "RGBA") else None
    if alpha is not None:
        image = image.convert(image.mode.removesuffix("A"))
    if profile and not is_srgb(profile):
        image = _through_profile(image, profile)
    if image.mode != "RGB":
        image = image.convert("RGB")
    if alpha is not None and alpha.getextrema() != (255, 255):
        image.putalpha(alpha)
    return image


def on_background(image: Image.Image, colour: str) -> Image.Image:
    if image.mode != "RGBA":
        return image
    flat = Image.new("RGB", image.size, colour)
    flat.paste(image, mask=image)
    return flat


def profile_of(image: Image.Image) -> bytes | None:
    profile: object = image.info.get("icc_profile")
    if isinstance(profile, bytes) and profile:
        return profile
    code = image.info.get("nclx_profile", {}).get("color_primaries")
    return wide_gamut_profile(code) if code in _PRIMARIES else None


def wide_gamut_profile(code: int) -> bytes:
    """sRGB's profile with other primaries."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    for tag, primary in zip((b"rXYZ", b"gXYZ", b"bXYZ"), _PRIMARIES[code], strict=True):
        (offset,) = struct.unpack_from(">I", profile, profile.index(tag) + 4)
        struct.pack_into(">3i", profile, offset + 8, *(round(value * 65536) for value in primary))
    return bytes(profile)


def is_srgb(profile: bytes) -> bool:
    """Whether applying the profile changes nothing to the eye. Its name may say anything."""
    colours = bytes([200, 40, 40, 40, 200, 40, 40, 40, 200, 128, 128, 128, 32, 32, 32])
    if profile[16:20] != b"RGB ":
        return False
    after = _through_profile(Image.frombytes("RGB", (5, 1), colours), profile).tobytes()
    return all(abs(old - new) <= 1 for old, new in zip(colours, after, strict=True))


def _through_profile(image: Image.Image, profile: bytes) -> Image.Image:
    try:
        transform = ImageCms.buildTransform(
            ImageCms.ImageCmsProfile(io.BytesIO(profile)),
            ImageCms.createProfile("sRGB"),
            image.mode,
            "RGB",
        )
    except (ImageCms.PyCMSError, OSError):
        return image  # as in a browser, a broken or mismatched profile is ignored
    return transform.apply(image)


def _from_deep_grey(image: Image.Image) -> Image.Image:
    # Pillow's own conversion clips 16-bit values instead of scaling them.
    deep = image.convert("I")
    grey = deep.point(lambda value: value / 257 + 0.5).convert("L")
    if (clear := image.info.get("transparency")) is not None:

        def opacity(names: dict[str, Any]) -> Any:
            return (names["deep"] != clear) * 255

        grey.putalpha(ImageMath.lambda_eval(opacity, deep=deep).convert("L"))
    return grey

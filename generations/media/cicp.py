"""Colours that a file states by code points (ITU-T H.273, "CICP") in place of an ICC profile."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from PIL import Image, ImageMath

from generations.media import containers
from generations.media.containers import Part, read_at

_BT709, _PQ, _HLG = 1, 16, 18
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
# The x and y of red, green and blue. White is taken for D65.
_P3 = ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060))
_SMPTE_C = ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070))
_PRIMARIES = {
    _BT709: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060)),
    5: ((0.640, 0.330), (0.290, 0.600), (0.150, 0.060)),
    6: _SMPTE_C,
    7: _SMPTE_C,
    9: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    11: _P3,
    12: _P3,
}
_D65 = (0.3127, 0.3290)
# BT.2408 puts paper white at 203 cd/m², where an HLG display peaks at 1,000.
_WHITE_NITS, _HLG_NITS, _PQ_NITS = 203, 1000, 10_000
# Light up to this share of white is kept as it is. All that is brighter shares the rest.
_KNEE = 0.75
_BAND_PIXELS = 500_000
_LEVELS = 65_535

Vector = tuple[float, ...]


class Cicp(NamedTuple):
    primaries: int
    transfer: int
    full_range: bool = True

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (_PQ, _HLG)


def stated_in(image: Image.Image, path: Path) -> Cicp | None:
    """The code points that decide this picture's colours, or None if its profile does."""
    if image.format not in ("PNG", "AVIF", "HEIF"):
        return None
    with path.open("rb") as file:
        if image.format == "PNG":  # its cICP outranks any profile
            return _in_png(file)
        codes = _in_heif(file)
    if codes is None and (nclx := image.info.get("nclx_profile")):
        codes = Cicp(nclx["color_primaries"], nclx["transfer_characteristics"])
    # A profile cannot describe HDR.
    return codes if codes and (codes.is_hdr or not image.info.get("icc_profile")) else None


def to_srgb(picture: Image.Image, codes: Cicp) -> Image.Image:
    """Converts an RGB or RGBA picture in place, and gives it back."""
    primaries = codes.primaries if codes.primaries in _PRIMARIES else _BT709
    if primaries == _BT709 and codes.full_range and codes.transfer not in (_PQ, _HLG, *_GAMMAS):
        return picture
    black, span = (0, 255) if codes.full_range else (16, 219)
    signals = (min(max((level - black) / span, 0), 1) for level in range(256))
    table = [_to_light(signal, codes.transfer) for signal in signals]
    rows = max(_BAND_PIXELS // picture.width, 1)
    for top in range(0, picture.height, rows):
        box = (0, top, picture.width, min(top + rows, picture.height))
        channels = picture.crop(box).split()
        light = [channel.point(table, "F") for channel in channels[:3]]
        if codes.transfer == _HLG:
            light = _scaled(light, _hlg_gain)
        light = [_mixed(light, weights) for weights in _matrix(primaries)]
        if codes.is_hdr:
            light = _scaled(light, _highlight_gain)
        picture.paste(Image.merge(picture.mode, [*map(_encoded, light), *channels[3:]]), box)
    return picture


def _in_png(file: BinaryIO) -> Cicp | None:
    for chunk in containers.png_chunks(file):
        if chunk.name == b"IDAT":
            break
        if chunk.name == b"cICP" and len(body := read_at(file, chunk.body, 4)) == 4:
            known = body[0] in _PRIMARIES and body[1] != 2  # 2 is "unspecified"
            return Cicp(body[0], body[1], bool(body[3])) if known else None
    return None


def _in_heif(file: BinaryIO) -> Cicp | None:
    """Of the primary picture: a gain map or a thumbnail beside it has colours of its own."""

    def inside(box: Part | None, skip: int = 0) -> dict[bytes, Part]:
        parts = containers.boxes(file, box.body + skip, box.end) if box else ()
        return {part.name: part for part in parts}

    def body(box: Part) -> bytes:
        return read_at(file, box.body, min(box.end - box.body, containers.BLOCK_BYTES))

    meta = inside(next((box for box in containers.boxes(file) if box.name == b"meta"), None), 4)
    described = inside(meta.get(b"iprp"))
    if b"pitm" not in meta or not {b"ipco", b"ipma"} <= described.keys():
        return None
    properties = list(containers.boxes(file, described[b"ipco"].body, described[b"ipco"].end))
    primary = int.from_bytes(body(meta[b"pitm"])[4:])
    for number in _property_numbers(body(described[b"ipma"]), primary):
        if 0 < number <= len(properties) and properties[number - 1].name == b"colr":
            colr = body(properties[number - 1])
            if colr.startswith(b"nclx"):
                # The decoder has already applied the matrix and the range.
                return Cicp(int.from_bytes(colr[4:6]), int.from_bytes(colr[6:8]))
    return None


def _property_numbers(ipma: bytes, item: int) -> list[int]:
    if len(ipma) < 8:
        return []
    id_bytes, width = 4 if ipma[0] else 2, 2 if ipma[3] & 1 else 1
    without_flag = (1 << 8 * width - 1) - 1
    position = 8
    while (start := position + id_bytes + 1) <= len(ipma):
        end = start + ipma[start - 1] * width
        if int.from_bytes(ipma[position : start - 1]) == item:
            places = range(start, end, width)
            return [int.from_bytes(ipma[at : at + width]) & without_flag for at in places]
        position = end
    return []


def _to_light(signal: float, transfer: int) -> float:
    """Linear light, in which 1 is white. For HLG it is the scene's light, with 1 at its peak."""
    if transfer == _PQ:
        root = math.pow(signal, 1 / 78.84375)
        share = max(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
        return math.pow(share, 1 / 0.1593017578125) * _PQ_NITS / _WHITE_NITS
    if transfer == _HLG:
        if signal <= 0.5:
            return signal * signal / 3
        return (math.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    if transfer in _GAMMAS:
        return math.pow(signal, _GAMMAS[transfer])
    # Television's curves too are shown as sRGB's.
    return signal / 12.92 if signal <= 0.04045 else math.pow((signal + 0.055) / 1.055, 2.4)


def _hlg_gain(of: dict[str, Any]) -> Any:
    luminance = of["r"] * 0.2627 + of["g"] * 0.6780 + of["b"] * 0.0593
    return luminance**0.2 * (_HLG_NITS / _WHITE_NITS)


def _highlight_gain(of: dict[str, Any]) -> Any:
    """One gain for all three channels, so that a bright colour keeps its hue."""
    peak = of["max"](of["max"](of["r"], of["g"]), of["max"](of["b"], _KNEE))
    over, room = peak - _KNEE, 1 - _KNEE
    return (over * room / (over + room) + _KNEE) / peak


def _scaled(light: list[Image.Image], gain_of: Callable[[dict[str, Any]], Any]) -> list[Any]:
    gain = ImageMath.lambda_eval(gain_of, r=light[0], g=light[1], b=light[2])
    return [ImageMath.lambda_eval(lambda of: of["c"] * of["k"], c=c, k=gain) for c in light]


def _mixed(light: list[Image.Image], weights: Vector) -> Any:
    def mix(of: dict[str, Any]) -> Any:
        return of["r"] * weights[0] + of["g"] * weights[1] + of["b"] * weights[2]

    return ImageMath.lambda_eval(mix, r=light[0], g=light[1], b=light[2])


def _encoded(light: Image.Image) -> Image.Image:
    # The lookup clips what lies outside sRGB.
    return light.point(lambda value: value * _LEVELS + 0.5).convert("I").point(_srgb_curve(), "L")


@cache
def _srgb_curve() -> list[int]:
    lights = (level / _LEVELS for level in range(_LEVELS + 1))
    signals = (x * 12.92 if x <= 0.0031308 else 1.055 * x ** (1 / 2.4) - 0.055 for x in lights)
    return [round(255 * signal) for signal in signals]


@cache
def _matrix(primaries: int) -> list[Vector]:
    """The rows that give linear sRGB from linear light in these primaries."""
    srgb = _in_xyz(_BT709)
    return list(zip(*(_solve(srgb, primary) for primary in _in_xyz(primaries)), strict=True))


def _in_xyz(primaries: int) -> list[Vector]:
    """Red, green and blue, each as strong as it must be for the three to make white."""
    white, *colours = [(x / y, 1.0, (1 - x - y) / y) for x, y in (_D65, *_PRIMARIES[primaries])]
    shares = zip(colours, _solve(colours, white), strict=True)
    return [tuple(share * value for value in colour) for colour, share in shares]


def _solve(columns: list[Vector] | list[tuple[float, float, float]], total: Vector) -> Vector:
    """How much of each of three columns makes the total, by Cramer's rule."""

    def volume(*edges: Vector) -> float:
        a, b, c = edges
        return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))

    whole = volume(*columns)
    return tuple(volume(*columns[:i], total, *columns[i + 1 :]) / whole for i in range(3))

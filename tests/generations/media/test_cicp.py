import io
from math import log

import pillow_heif
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from generations.media.conversion import for_provider
from generations.media.thumbnails import make_thumbnail
from generations.media.types import PNG, sniff
from tests.support import pictures

PATCHES = [(128, 128, 128), (200, 30, 30), (110, 160, 60), (30, 60, 190)]
# From linear sRGB, as ITU-R BT.2087 and SMPTE EG 432-1 give them.
MATRICES = {
    9: [(0.6274, 0.3293, 0.0433), (0.0691, 0.9195, 0.0114), (0.0164, 0.0880, 0.8956)],
    12: [(0.8225, 0.1775, 0), (0.0332, 0.9668, 0), (0.0171, 0.0724, 0.9105)],
}


def stored(colour, primaries, transfer):
    linear = [((level / 255 + 0.055) / 1.055) ** 2.4 for level in colour]
    light = [sum(map(lambda a, b: a * b, row, linear)) for row in MATRICES[primaries]]
    if transfer == 16:
        powers = [(x * 203 / 10_000) ** (2610 / 16384) for x in light]
        signal = [((3424 + 77216 * y) / (4096 + 76544 * y)) ** (2523 / 32) for y in powers]
    elif transfer == 18:
        luminance = 0.203 * (0.2627 * light[0] + 0.678 * light[1] + 0.0593 * light[2])
        scene = [x * 0.203 * luminance ** (-1 / 6) for x in light]
        signal = [
            (3 * x) ** 0.5 if x <= 1 / 12 else 0.17883 * log(12 * x - 0.28467) + 0.55991
            for x in scene
        ]
    else:
        signal = [1.055 * x ** (1 / 2.4) - 0.055 for x in light]
    return tuple(round(255 * x) for x in signal)


def png(image, primaries, transfer):
    chunks = PngInfo()
    chunks.add(b"cICP", bytes([primaries, transfer, 0, 1]))
    return pictures.encode(image, pnginfo=chunks)


def avif(image, primaries, transfer):
    data = pictures.encode(image, "AVIF", quality=100, subsampling="4:4:4", speed=10)
    at = data.index(b"nclx") + 4
    return data[:at] + bytes([0, primaries, 0, transfer]) + data[at + 4 :]


def heic(image, primaries, transfer):
    codes = {"color_primaries": primaries, "transfer_characteristics": transfer}
    heif = pillow_heif.from_pillow(image)
    heif.save(file := io.BytesIO(), quality=-1, chroma=444, matrix_coefficients=0, **codes)
    return file.getvalue()


def quarters(colours):
    image = Image.new("RGB", (2, 2))
    image.putdata(colours)
    return image.resize((64, 64), Image.Resampling.NEAREST)


@pytest.mark.parametrize("write", [png, avif, heic])
@pytest.mark.parametrize("codes", [(12, 13), (9, 16), (12, 16), (9, 18)])
def test_the_provider_and_the_thumbnail_get_the_colours_meant(saved, tmp_path, write, codes):
    path = saved(write(quarters([stored(colour, *codes) for colour in PATCHES]), *codes))
    sent = for_provider(path, tmp_path, media_types=[PNG], max_bytes=None)
    # One step of 8-bit PQ moves the weakest channel of a strong colour by about ten.
    assert pictures.looks_like(sent.path.read_bytes(), PATCHES, tolerance=15)
    assert pictures.looks_like(make_thumbnail(path, sniff(path)).data, PATCHES, tolerance=15)


def test_highlights_keep_their_order_and_their_hue(saved, tmp_path):
    path = saved(png(quarters([(148,) * 3, (192,) * 3, (0, 0, 0), (220, 120, 90)]), 9, 16))
    sent = for_provider(path, tmp_path, media_types=[PNG], max_bytes=None)
    white, brighter, black, red = pictures.quarter_colours(sent.path.read_bytes())
    assert 235 < white[0] < brighter[0]
    assert (black[:3], red[0] > 250, max(red[1:3]) < 30) == ((0, 0, 0), True, True)

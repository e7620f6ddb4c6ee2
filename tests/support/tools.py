"""Pictures whose parts can be told apart, and what was stored of them."""

import io

from PIL import Image

from generations.assets import store

RED, BLUE = (255, 0, 0), (0, 0, 255)


def red_and_blue(size=(120, 80), form="PNG", *, on_its_side=False):
    """As people see it, the left half is red."""
    picture = Image.new("RGB", size, BLUE)
    picture.paste(RED, (0, 0, size[0] // 2, size[1]))
    exif = Image.Exif()
    if on_its_side:
        picture, exif[0x0112] = picture.transpose(Image.Transpose.ROTATE_90), 6
    picture.save(buffer := io.BytesIO(), form, exif=exif)
    return buffer.getvalue()


def stored(asset):
    return b"".join(store.read(asset.blob.path, 0, asset.blob.size))


def opened(asset):
    return Image.open(io.BytesIO(stored(asset)))


def looks(pixel, colour):
    return all(abs(got - wanted) < 12 for got, wanted in zip(pixel, colour, strict=True))

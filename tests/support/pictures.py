"""Makes test files of every kind. Each maker returns bytes.

Every picture shows four quarters: red and green above, blue and yellow below.
"""

import io
import struct
import zipfile
import zlib

import av
import pillow_heif
from PIL import ExifTags, Image

pillow_heif.register_heif_opener()

QUARTERS = [(200, 40, 40), (40, 200, 40), (40, 40, 200), (220, 220, 40)]
# How a camera stores an upright scene, for each EXIF orientation.
STORED = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 96 64"><path d="M0 0h9v9z"/></svg>'


def quarters(size=(96, 64)):
    image = Image.new("RGB", (2, 2))
    image.putdata(QUARTERS)
    return image.resize(size, Image.Resampling.NEAREST)


def encode(image, file_format="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, file_format, **options)
    return buffer.getvalue()


def picture(file_format="PNG", size=(96, 64), **options):
    """PNG, JPEG, WEBP, GIF, AVIF, HEIF, TIFF or BMP."""
    return encode(quarters(size), file_format, **options)


def photo(file_format="JPEG", orientation=6, size=(96, 64)):
    """As a phone saves it: stored turned, with a GPS position. `size` is the upright one."""
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N", 2: (51.0, 30.0, 0.0)}
    image = quarters(size)
    if orientation in STORED:
        image = image.transpose(STORED[orientation])
    return encode(image, file_format, exif=exif.tobytes())


def transparent(file_format="PNG", size=(96, 64)):
    """The top left quarter is transparent."""
    image = quarters(size).convert("RGBA")
    image.paste((0, 0, 0, 0), (0, 0, size[0] // 2, size[1] // 2))
    return encode(image, file_format)


def mask(size=(96, 64)):
    """White in the top left quarter, black elsewhere."""
    image = Image.new("L", size)
    image.paste(255, (0, 0, size[0] // 2, size[1] // 2))
    return encode(image)


def raw_png(size, depth, colour_type, row, **chunks):
    """A PNG that Pillow cannot write, with every row the same."""

    def chunk(name, body):
        return struct.pack(">I", len(body)) + name + body + zlib.crc32(name + body).to_bytes(4)

    parts = [
        chunk(b"IHDR", struct.pack(">IIBBBBB", *size, depth, colour_type, 0, 0, 0)),
        *(chunk(name.encode(), body) for name, body in chunks.items()),
        chunk(b"IDAT", zlib.compress((b"\0" + row) * size[1])),
        chunk(b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def bomb(size=(30_000, 30_000)):
    """A tiny PNG that claims a vast size."""
    return raw_png(size, 1, 0, b"")


def video(container="mp4", size=(96, 64), rotation=0):
    """One second of mp4, mov or webm."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as output:
        stream = output.add_stream("libvpx" if container == "webm" else "libx264", rate=5)
        stream.width, stream.height = size
        if rotation:
            stream.set_display_rotation(rotation)
        for _ in range(5):
            output.mux(stream.encode(av.VideoFrame.from_image(quarters(size))))
        output.mux(stream.encode())
    return buffer.getvalue()


def audio(container="wav"):
    """One second of silence as wav, mp3, ogg, flac, ipod (M4A), mp4 or adts (AAC)."""
    codecs = {"wav": "pcm_s16le", "mp3": "mp3", "ogg": "libopus", "flac": "flac"}
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as output:
        stream = output.add_stream(codecs.get(container, "aac"), rate=16_000, layout="mono")
        frame = av.AudioFrame(format="s16", layout="mono", samples=16_000)
        frame.planes[0].update(bytes(frame.planes[0].buffer_size))
        frame.sample_rate, frame.pts = 16_000, 0
        output.mux(stream.encode(frame))
        output.mux(stream.encode())
    return buffer.getvalue()


def archive(files=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in (files or {"1.png": picture()}).items():
            zipped.writestr(name, data)
    return buffer.getvalue()


def quarter_colours(data):
    """The RGBA colour in the middle of each quarter, as stored: no EXIF turn, no profile."""
    image = Image.open(io.BytesIO(data)).convert("RGBA")
    return [
        image.getpixel((image.width * x // 4, image.height * y // 4))
        for y in (1, 3)
        for x in (1, 3)
    ]


def looks_like(data, colours=QUARTERS, tolerance=10):
    return all(
        abs(got - wanted) <= tolerance
        for pixel, colour in zip(quarter_colours(data), colours, strict=True)
        for got, wanted in zip(pixel, colour, strict=False)
    )

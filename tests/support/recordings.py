"""Makes video and sound as phones, browsers and editors write them, and plays them back."""

import io
import math
import struct
from fractions import Fraction

import av
from PIL import Image

from tests.support import pictures

RED, GREEN = pictures.QUARTERS[:2]
TITLE = "Our secret launch"


def clip(frames, container="mov", codec="libx264", *, tags=(), turn=None, **settings):
    """Ten of `frames`, which are pictures or colours, to a second."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as output:
        output.metadata["title"] = TITLE
        stream = output.add_stream(codec, rate=10)
        stream.metadata.update(dict(tags))
        if turn:
            stream.set_display_rotation(*turn)
        for name, value in ({"width": 96, "height": 64} | settings).items():
            setattr(stream.codec_context, name, value)
        for each in frames:
            image = Image.new("RGB", (96, 64), each) if isinstance(each, tuple) else each
            frame = av.VideoFrame(*image.size, "rgba")
            frame.planes[0].update(image.convert("RGBA").tobytes())
            output.mux(stream.encode(frame))
        output.mux(stream.encode())
    return buffer.getvalue()


def trimmed():
    """Green for 0.9 s. The red that follows is hidden by the edit list alone."""
    data = bytearray(clip([GREEN] * 9 + [RED] * 11))
    (scale,) = struct.unpack_from(">I", data, data.index(b"mvhd") + 16)
    struct.pack_into(">I", data, data.index(b"elst") + 12, scale * 9 // 10)
    return bytes(data)


def transparent():
    """A WebM whose top left quarter is clear, over red."""
    image = pictures.quarters().convert("RGBA")
    image.paste((*RED, 0), (0, 0, 48, 32))
    return clip([image] * 3, "webm", "libvpx-vp9", pix_fmt="yuva420p")


def wide_pixels():
    return clip([pictures.quarters()] * 3, sample_aspect_ratio=Fraction(2))


def tone(container, codec, seconds=1, **options):
    samples = [int(9000 * math.sin(n * math.tau / 100)) for n in range(48_000 * seconds)]
    frame = av.AudioFrame("s16", "mono", len(samples))
    frame.planes[0].update(struct.pack(f"<{len(samples)}h", *samples))
    frame.sample_rate, frame.pts = 48_000, 0
    buffer = io.BytesIO()
    with av.open(buffer, "w", container, options) as output:
        output.metadata["title"] = TITLE
        stream = output.add_stream(codec, 48_000, layout="mono")
        output.mux(stream.encode(frame) + stream.encode())
    return buffer.getvalue()


def shown(data, **options):
    """Each frame that a player shows, as a PNG, and not turned."""
    with av.open(io.BytesIO(data), options=options) as media:
        return [pictures.encode(frame.to_image()) for frame in media.decode(video=0)]


def loudest(data):
    with av.open(io.BytesIO(data)) as media:
        resampler = av.AudioResampler("s16", "mono")
        frames = [each for frame in media.decode(audio=0) for each in resampler.resample(frame)]
    return max(max(memoryview(bytes(f.planes[0]))[: 2 * f.samples].cast("h")) for f in frames)

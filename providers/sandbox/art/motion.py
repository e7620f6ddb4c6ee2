"""Video and audio."""

import io
import math
import random
import tempfile
from array import array
from pathlib import Path
from typing import Literal

import av
from PIL import Image

FRAME_RATE, SAMPLE_RATE = 24, 22050
PENTATONIC = (0, 2, 4, 7, 9, 12, 14, 16)


def film(still: Image.Image, seconds: float, depth: float = 0.04) -> bytes:
    """A slow push into the picture, as H.264 with its index first and a key frame each second."""
    width, height = (max(2, side - side % 2) for side in still.size)
    count = max(2, round(seconds * FRAME_RATE))
    # Moving the index to the front makes FFmpeg reopen the file, so it must be a real one.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "film.mp4"
        with av.open(str(path), "w", options={"movflags": "+faststart"}) as container:
            options = {"preset": "superfast", "crf": "22", "g": str(FRAME_RATE), "threads": "1"}
            stream = container.add_stream("h264", FRAME_RATE, options)
            codec = stream.codec_context
            codec.width, codec.height, codec.pix_fmt = width, height, "yuv420p"
            for number in range(count):
                inset = depth * (1 - math.cos(math.pi * number / count))
                left, top = still.width * inset, still.height * inset
                box = (left, top, still.width - left, still.height - top)
                view = still.resize((width, height), Image.Resampling.BILINEAR, box)
                frame = av.VideoFrame(width, height, "rgb24")
                plane = frame.planes[0]
                plane.update(view.tobytes("raw", "RGB", plane.line_size))
                container.mux(stream.encode(frame))
            container.mux(stream.encode())
        return path.read_bytes()


def chimes(seconds: float, dice: random.Random, file_format: str = "mp3") -> bytes:
    """A few bell notes on a pentatonic scale, as MP3 or WAV."""
    total = int(seconds * SAMPLE_RATE)
    wave, root = [0.0] * total, dice.uniform(220, 330)
    for start in range(0, total - SAMPLE_RATE // 2, SAMPLE_RATE // 3):
        step = math.tau * root * 2 ** (dice.choice(PENTATONIC) / 12) / SAMPLE_RATE
        length = min(total - start, SAMPLE_RATE * 3 // 2)
        for at in range(length):
            loudness = min(1, at / 100) * (1 - at / length) ** 4
            wave[start + at] += loudness * (math.sin(step * at) + 0.25 * math.sin(2 * step * at))
    frame = av.AudioFrame("s16", "mono", total)
    frame.planes[0].update(array("h", (int(7000 * level) for level in wave)).tobytes())
    frame.sample_rate = SAMPLE_RATE
    file = io.BytesIO()
    with av.open(file, "w", file_format) as container:
        codec: Literal["mp3", "pcm_s16le"] = "mp3" if file_format == "mp3" else "pcm_s16le"
        stream = container.add_stream(codec, SAMPLE_RATE, layout="mono")
        container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return file.getvalue()

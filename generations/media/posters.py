"""Choosing the frame that stands for a video. This module loads PyAV."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import av
from av.container import InputContainer
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream
from PIL import Image, ImageChops, ImageStat

_GLANCE_SIDE = 48
_DARKEST_HIGHLIGHT, _LEAST_CONTRAST = 64, 24
_LATER = (0.25, 0.5, 0.75)
_MOST_FRAMES_AFTER_A_SEEK = 150


def best_frame(
    container: InputContainer, stream: VideoStream, decoder: VideoCodecContext, first: av.VideoFrame
) -> av.VideoFrame:
    """The first, unless that is dark or empty, as in a fade: then the fullest of three later."""
    opening = _glance(first)
    darkest, brightest = ImageStat.Stat(opening).extrema[0]
    if brightest >= _DARKEST_HIGHLIGHT and brightest - darkest >= _LEAST_CONTRAST:
        return first

    def fullness(frame: av.VideoFrame) -> float:
        glance = _glance(frame)
        seen, change = (
            ImageStat.Stat(glance),
            ImageStat.Stat(ImageChops.difference(glance, opening)),
        )
        # A plain colour beats black, and any detail beats a plain colour.
        return 4 * seen.stddev[0] + min(change.mean[0], seen.mean[0]) / 4

    return max([first, *_later_frames(container, stream, decoder)], key=fullness)


def _glance(frame: av.VideoFrame) -> Image.Image:
    small = frame.reformat(_GLANCE_SIDE, _GLANCE_SIDE, "rgb24")
    picture: Image.Image = small.to_image()  # type: ignore[no-untyped-call]
    return picture.convert("L")


def _later_frames(
    container: InputContainer, stream: VideoStream, decoder: VideoCodecContext
) -> Iterator[av.VideoFrame]:
    # A live recording does not state its length.
    seconds = container.duration / av.time_base if container.duration else 4
    for part in _LATER:
        wanted = (stream.start_time or 0) + int(seconds * part / (stream.time_base or 1))
        frame = None
        with suppress(av.FFmpegError):  # damage further in does not spoil the first frame
            container.seek(wanted, stream=stream)
            decoder.flush_buffers()
            frames = (each for packet in container.demux(stream) for each in decoder.decode(packet))
            for frame in islice(frames, _MOST_FRAMES_AFTER_A_SEEK):
                if (frame.pts or 0) >= wanted:
                    break
        if frame:
            yield frame

"""Writes video and sound in a format that a model takes. This module loads PyAV.

A stream is copied where the new container can play it the same, and is otherwise encoded again.
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.audio.stream import AudioStream
from av.container import OutputContainer
from av.filter import Graph
from av.video.stream import VideoStream

from generations.media import isolation, recordings, sound_formats, types

_COPIED = {"h264", "hevc", "aac"}
_ROUNDING = 2  # a camera's own edit list may end this many frames early
_SOUND_BITS = 192_000
_BT709, _RGB, _LIMITED_RANGE = 1, 0, 1
# FFmpeg's filters for each of `recordings.orientation`'s answers.
_TURNS = {
    2: [("hflip", "")],
    3: [("hflip", ""), ("vflip", "")],
    4: [("vflip", "")],
    5: [("transpose", "cclock_flip")],
    6: [("transpose", "clock")],
    7: [("transpose", "clock_flip")],
    8: [("transpose", "cclock")],
}


def write_sound(
    path: Path, source_type: str, target: Path, media_type: str, bytes_a_second: float | None
) -> None:
    """As well as it can be within `bytes_a_second`, which `sound_formats` must allow."""
    wanted = sound_formats.FORMATS[media_type]
    with (
        recordings.opened(path, source_type) as source,
        recordings.created(target, wanted.muxer) as output,
    ):
        stream = recordings.sound_stream(source)
        assert stream
        rate, channels, bits = wanted.settings(stream.rate, stream.channels, bytes_a_second)
        sound = _Sound(output, wanted.codec, rate, channels, bits)
        for packet in source.demux(stream):
            isolation.report_progress()
            sound.add(packet)
        sound.finish()


def write_video(
    path: Path, source_type: str, target: Path, bytes_a_second: float | None, muxer: str = "mp4"
) -> None:
    """With `bytes_a_second`, the picture is always encoded again, to stay within that."""
    # Only an edit list can hide frames that others are built from, and a muxer writes it afresh.
    encode = bytes_a_second is not None or _hidden_frames(path, source_type) > 0
    with (
        recordings.opened(path, source_type) as source,
        recordings.created(target, muxer) as output,
    ):
        video, audio = recordings.video_stream(source), recordings.sound_stream(source)
        assert video
        bits = None if bytes_a_second is None else int(bytes_a_second * 8)
        sound_bits = min(_SOUND_BITS, (bits or 10**9) // 5) if audio else 0
        writers: dict[int, _Copy | _Picture | _Sound] = {}
        # Matroska keeps no decoding times, which an MP4 needs of a copied stream.
        encode = encode or source_type not in recordings.BOXED
        if encode or recordings.codec_of(video) not in _COPIED:
            first = recordings.first_frame(path, source_type)
            writers[video.index] = _Picture(output, video, first, bits and bits - sound_bits)
        else:
            writers[video.index] = _Copy(output, video)
        if audio and (encode or recordings.codec_of(audio) not in _COPIED):
            writers[audio.index] = _Sound(
                output, "aac", 48_000, min(audio.channels, 2), sound_bits, in_step=True
            )
        elif audio:
            writers[audio.index] = _Copy(output, audio)
        for packet in source.demux([source.streams[index] for index in writers]):
            isolation.report_progress()
            writers[packet.stream.index].add(packet)
        for writer in writers.values():
            writer.finish()


def is_trimmed(path: Path, media_type: str) -> bool:
    """Whether an edit list hides part of a video, which Chrome and others play all the same.

    One with transparency does not count, since encoding it again would lose more.
    """
    if media_type not in (types.MP4, types.MOV) or _hidden_frames(path, media_type) <= _ROUNDING:
        return False
    return not recordings.has_alpha(recordings.first_frame(path, media_type))


def _hidden_frames(path: Path, media_type: str) -> int:
    """Apart from those that lead up to the first, which every muxer and player hides."""
    with recordings.opened(path, media_type) as source:
        if (video := recordings.video_stream(source)) is None:
            return 0
        hidden = [_is_hidden(packet) for packet in source.demux(video) if packet.size]
        # Of frames far from any that is shown, the demuxer gives none.
        return sum(hidden) + max(video.frames - len(hidden), 0)


def _is_hidden(packet: "av.Packet[Any]") -> bool:
    return packet.is_discard and (packet.pts or 0) >= 0


class _Copy:
    def __init__(self, output: OutputContainer, stream: VideoStream | AudioStream) -> None:
        self.output, self.stream = output, recordings.add_copy(output, stream)

    def add(self, packet: "av.Packet[Any]") -> None:
        if packet.size and not _is_hidden(packet):
            packet.stream = self.stream
            self.output.mux(packet)

    def finish(self) -> None:
        """A copy holds nothing back."""


class _Sound:
    def __init__(
        self,
        output: OutputContainer,
        codec: str,
        rate: int,
        channels: int,
        bits: int,
        *,
        in_step: bool = False,
    ) -> None:
        """`in_step` keeps a late start and gaps as silence, for sound that goes with a picture."""
        layout = "mono" if channels == 1 else "stereo"
        stream = output.add_stream(codec, rate, layout=layout)
        assert isinstance(stream, AudioStream)
        stream.codec_context.bit_rate = bits
        self.output, self.stream, self.written = output, stream, 0
        self.resampling = f"{rate}:async=1:first_pts=0" if in_step else str(rate)
        self.format = f"sample_fmts={stream.format.name}:channel_layouts={layout}"
        self.graph: Graph | None = None

    def add(self, packet: "av.Packet[Any]") -> None:
        for frame in recordings.sound_in(packet):
            if self.graph is None:
                self.graph = Graph()
                self.graph.link_nodes(
                    self.graph.add_abuffer(
                        sample_rate=frame.rate,
                        format=frame.format.name,
                        layout=frame.layout.name,
                        time_base=frame.time_base,
                    ),
                    self.graph.add("aresample", self.resampling),
                    self.graph.add("aformat", self.format),
                    self.graph.add("abuffersink"),
                ).configure()
            self._encode(frame)

    def finish(self) -> None:
        self._encode(None)
        self.output.mux(self.stream.encode())

    def _encode(self, frame: av.AudioFrame | None) -> None:
        for ready in _filtered(self.graph, frame):
            ready.pts, ready.time_base = self.written, Fraction(1, ready.rate)
            self.written += ready.samples
            self.output.mux(self.stream.encode(ready))


class _Picture:
    """H.264 as every player takes it: upright, with square pixels, and white where it was clear."""

    def __init__(
        self, output: OutputContainer, source: VideoStream, first: av.VideoFrame, bits: int | None
    ) -> None:
        options = {"crf": "18", "preset": "veryfast"}
        if bits:
            options |= {"maxrate": str(bits), "bufsize": str(bits // 2)}
        stream = output.add_stream("h264", source.guessed_rate or 30, options)
        assert isinstance(stream, VideoStream)
        self.output, self.stream, self.source = output, stream, source
        self.decoder, self.last = recordings.decoder_of(source), -1
        codec = stream.codec_context
        codec.width, codec.height = (
            side + side % 2 for side in recordings.shown_size(source, first)
        )
        codec.pix_fmt, codec.time_base = "yuv420p", source.time_base or Fraction(1, 1000)
        # Reordered frames would need the length of each, which a live recording does not state.
        codec.max_b_frames, codec.thread_type = 0, "AUTO"
        from_rgb = first.format.is_rgb or first.colorspace == _RGB
        codec.colorspace = _BT709 if from_rgb else first.colorspace
        codec.color_range = _LIMITED_RANGE
        codec.color_primaries = source.codec_context.color_primaries
        codec.color_trc = source.codec_context.color_trc
        scaling = (
            f"{codec.width}:{codec.height}:out_range=tv" + ":out_color_matrix=bt709" * from_rgb
        )
        self.graph = graph = Graph()
        steps = [
            graph.add_buffer(
                width=first.width,
                height=first.height,
                format=first.format,
                time_base=codec.time_base,
            ),
            *(graph.add(*step) for step in _TURNS.get(recordings.orientation(first), [])),
            graph.add("scale", scaling),
        ]
        if recordings.has_alpha(first):
            split, overlay = graph.add("split"), graph.add("overlay")
            white = graph.add("lutyuv", "y=235:u=128:v=128:a=255")
            graph.link_nodes(*steps, graph.add("format", "yuva420p"), split, white, overlay)
            split.link_to(overlay, 1, 1)
            steps = [overlay]
        ending = graph.add("format", "yuv420p"), graph.add("setsar", "1"), graph.add("buffersink")
        graph.link_nodes(*steps, *ending).configure()

    def add(self, packet: "av.Packet[Any]") -> None:
        for frame in self.decoder.decode(packet):
            self._encode(frame)

    def finish(self) -> None:
        self._encode(None)
        self._write(None)

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for ready in _filtered(self.graph, frame):
            self.last = ready.pts = max(ready.pts or 0, self.last + 1)
            ready.time_base = self.stream.codec_context.time_base
            ready.pict_type = (
                av.video.frame.PictureType.NONE
            )  # or the source's key frames are forced
            self._write(ready)

    def _write(self, frame: av.VideoFrame | None) -> None:
        for packet in self.stream.encode(frame):
            recordings.give_duration(packet, self.source)
            self.output.mux(packet)


def _filtered(graph: Graph | None, frame: av.VideoFrame | av.AudioFrame | None) -> Iterator[Any]:
    if graph is None:
        return
    graph.push(frame)
    while True:
        try:
            yield graph.pull()
        except (BlockingIOError, EOFError):
            return

"""The formats that sound is converted to, the most widely read first."""

from dataclasses import dataclass

from generations.media import types

_KILOBITS = (192, 160, 128, 96, 64, 48, 32)
_LOWEST_RATE = 16_000


@dataclass(frozen=True)
class _Format:
    muxer: str
    codec: str
    lossless: bool = False
    rates: tuple[int, ...] = (48_000, 44_100, 32_000, 24_000, 22_050, _LOWEST_RATE)

    @property
    def least_bytes_a_second(self) -> int:
        return 2 * _LOWEST_RATE if self.lossless else _KILOBITS[-1] * 125

    def settings(
        self, rate: int, channels: int, bytes_a_second: float | None
    ) -> tuple[int, int, int]:
        """The sample rate, channels and bit rate that keep most of a sound within the limit."""
        room, channels = bytes_a_second or float("inf"), min(channels, 2)
        rate = min((each for each in self.rates if each >= rate), default=self.rates[0])
        if self.lossless:
            channels = channels if 2 * rate * channels <= room else 1
            fitting = (each for each in self.rates if each <= rate and 2 * each * channels <= room)
            return next(fitting, _LOWEST_RATE), channels, 0
        most = min(room * 8, rate * channels * 4)
        return (
            rate,
            channels,
            1000 * next((k for k in _KILOBITS if k * 1000 <= most), _KILOBITS[-1]),
        )


FORMATS = {
    types.MP3: _Format("mp3", "mp3"),
    types.WAV: _Format("wav", "pcm_s16le", lossless=True),
    types.M4A: _Format("ipod", "aac"),
    types.FLAC: _Format("flac", "flac", lossless=True),
    types.OGG: _Format("ogg", "libopus", rates=(48_000,)),
    types.AAC: _Format("adts", "aac"),
}

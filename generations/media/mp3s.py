"""Finds an MP3's first frame, which may follow padding, or the tail of a frame that was cut."""

from typing import BinaryIO

from generations.media.containers import read_at

_HEAD_BYTES = 1024 * 1024
_LONGEST_FRAME = 1441
_FRAMES_FOR_PROOF = 4
_KILOBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_KILOBITS_AT_LOW_RATES = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_RATES = (44_100, 48_000, 32_000, 0)
# By the header's second byte, less its last bit: layer III of MPEG 1, 2 and 2.5.
_RATE_DIVISORS = {0xFA: 1, 0xF2: 2, 0xE2: 4}


def starts_late(file: BinaryIO) -> bool:
    """Whether a run of frames begins soon after the file's leading zeros."""
    head = read_at(file, 0, _HEAD_BYTES)
    if head.startswith((b"RIFF", b"\0\0\1\xba")):  # AVI and MPEG video may have MP3 sound
        return False
    data = head.lstrip(b"\0")
    return any(_is_run(data, start) for start in range(min(_LONGEST_FRAME, len(data))))


def _is_run(data: bytes, position: int) -> bool:
    for _ in range(_FRAMES_FOR_PROOF):
        if not (length := _frame_length(data[position : position + 3])):
            return False
        position += length
    return True


def _frame_length(header: bytes) -> int:
    if len(header) < 3 or header[0] != 0xFF or not (divisor := _RATE_DIVISORS.get(header[1] & ~1)):
        return 0
    kilobits = (_KILOBITS if divisor == 1 else _KILOBITS_AT_LOW_RATES)[header[2] >> 4]
    rate = _RATES[header[2] >> 2 & 3] // divisor
    if not kilobits or not rate:
        return 0
    return (144_000 if divisor == 1 else 72_000) * kilobits // rate + (header[2] >> 1 & 1)

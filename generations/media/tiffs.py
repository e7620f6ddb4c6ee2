"""Reads a TIFF's tags without a decoder: most cameras' raw photos are laid out as TIFFs too."""

from typing import BinaryIO, Literal

from generations.media.containers import read_at, size_of

_Tags = dict[int, list[int]]

_SUBFILE_TYPE, _BITS, _COMPRESSION, _COLOUR_MODEL = 254, 258, 259, 262
_CHILDREN, _EXTRA_SAMPLES, _SAMPLE_FORMAT = 330, 338, 339
_OFFSETS_AND_LENGTHS = ((273, 279), (324, 325))  # of strips, and of tiles
_SENSOR_PATTERN, _DNG_VERSION = 33422, 50706
_WANTED = {
    *(_SUBFILE_TYPE, _BITS, _COMPRESSION, _COLOUR_MODEL, _CHILDREN, _EXTRA_SAMPLES, _SAMPLE_FORMAT),
    *(tag for pair in _OFFSETS_AND_LENGTHS for tag in pair),
    *(_SENSOR_PATTERN, _DNG_VERSION),
}
_SENSOR_MODELS = {32803, 34892}
# Sony's, Epson's, Samsung's, Nikon's, Kodak's and Pentax's own.
_SENSOR_COMPRESSIONS = {32767, 32769, 32770, 32772, 34713, 65000, 65535}
_MODELS = {0: "grey", 1: "grey", 2: "RGB", 3: "palette", 5: "CMYK", 6: "YCbCr", 8: "Lab", 9: "Lab"}
_COMPRESSIONS = {33003: "JPEG 2000", 34712: "JPEG 2000", 50001: "WebP", 50002: "JPEG XL"}
_WIDTHS = {1: 1, 3: 2, 4: 4, 13: 4, 16: 8, 18: 8}
_MOST_DIRECTORIES, _MOST_TAGS, _MOST_VALUES = 16, 1000, 4096


def is_raw(file: BinaryIO) -> bool:
    """Whether it holds a sensor's data. What a decoder finds first is then only a preview."""
    if read_at(file, 8, 4).startswith((b"CR\x02", b"IIII")):  # Canon and Phase One
        return True
    found, _ = _directories(file)
    return any(
        _DNG_VERSION in tags
        or _SENSOR_PATTERN in tags
        or _first(tags, _COLOUR_MODEL) in _SENSOR_MODELS
        or _first(tags, _COMPRESSION) in _SENSOR_COMPRESSIONS
        for tags in found
    )


def is_cut_short(file: BinaryIO) -> bool:
    """Of its first page, which is all that is used."""
    found, whole = _directories(file, most=1)
    ends = (
        start + length
        for tags in found
        for starts, lengths in _OFFSETS_AND_LENGTHS
        for start, length in zip(tags.get(starts, []), tags.get(lengths, []), strict=False)
    )
    return not whole or max(ends, default=0) > size_of(file)


def describe(file: BinaryIO) -> str:
    """How its pixels are stored, such as "8-bit CMYK with transparency"."""
    found, _ = _directories(file, most=1)
    tags = found[0] if found else {}
    words = [
        f"{_first(tags, _BITS) or 1}-bit",
        "floating-point" if _first(tags, _SAMPLE_FORMAT) == 3 else "",
        _MODELS.get(_first(tags, _COLOUR_MODEL), "special colour"),
    ]
    if extra := tags.get(_EXTRA_SAMPLES):
        words.append("with transparency" if any(extra) else "with extra channels")
    if compression := _COMPRESSIONS.get(_first(tags, _COMPRESSION)):
        words.append(f"compressed as {compression}")
    return " ".join(filter(None, words))


def _first(tags: _Tags, tag: int) -> int:
    return next(iter(tags.get(tag, [])), 0)


def _directories(file: BinaryIO, most: int = _MOST_DIRECTORIES) -> tuple[list[_Tags], bool]:
    """The tags of each page and of the pictures under it, and whether the file held them all."""
    head = read_at(file, 0, 16)
    order: Literal["little", "big"] = "little" if head.startswith(b"II") else "big"
    word = 8 if b"+" in head[2:4] else 4  # BigTIFF's offsets are twice as wide
    size, entry = size_of(file), 4 + 2 * word

    def numbers(start: int, width: int, count: int = 1) -> list[int]:
        if start + width * count > size:
            raise EOFError
        data = read_at(file, start, width * count)
        return [int.from_bytes(data[at : at + width], order) for at in range(0, len(data), width)]

    found: list[_Tags] = []
    try:
        waiting = numbers(word, word)
        while waiting and len(found) < most:
            start, count_width = waiting.pop(), 8 if word == 8 else 2
            first = start + count_width
            end = first + entry * min(numbers(start, count_width)[0], _MOST_TAGS)
            tags: _Tags = {}
            found.append(tags)
            for at in range(first, end, entry):
                tag, kind = numbers(at, 2, 2)
                if tag in _WANTED and (width := _WIDTHS.get(kind)):
                    count, offset = numbers(at + 4, word, 2)
                    place = at + 4 + word if count * width <= word else offset
                    tags[tag] = numbers(place, width, min(count, _MOST_VALUES))
            following = numbers(end, word) if end + word <= size else []
            waiting += filter(None, [*following, *tags.get(_CHILDREN, [])])
    except EOFError:
        return found, False
    return found, True

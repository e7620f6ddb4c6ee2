"""Carries a generation's prompt, model and options inside its file, without re-encoding it.

Every format holds the same payload: a marker, then the recipe as JSON in base64, which needs no
escaping anywhere. Each format has a function that finds the recipes in a file, and one that lists
the edits that add a new one.
"""

import base64
import json
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from generations.media import containers, foreign_recipes, types
from generations.media.containers import Part, read_at, size_of
from generations.media.svg import OPENING_TAG

MAX_PAYLOAD_BYTES = 1024 * 1024
_MAX_DEPTH = 20

_MARKER = b"studio-recipe\0"
_JPEG_SEGMENT = b"\xff\xef"  # APP15
_JPEG_PIECE = 65_000
_WEBP_CHUNK = b"RCPE"
_WEBP_ALPHA = 0x10
_SVG_OPEN, _SVG_CLOSE = b'<metadata id="studio-recipe">', b"</metadata>"


class _Edit(NamedTuple):
    """Puts `data` in place of the bytes from `start` to `end`."""

    start: int
    end: int
    data: bytes = b""


class _Found(NamedTuple):
    """A recipe or a piece of one: the bytes that it takes up, and those of its payload."""

    start: int
    end: int
    payload_start: int
    payload_end: int


def can_embed(media_type: str) -> bool:
    return media_type in _FORMATS


def with_recipe(source: BinaryIO, media_type: str, recipe: dict[str, Any]) -> Iterator[bytes]:
    """Streams a seekable file with the recipe in it. One with no place for it comes unchanged."""
    text = json.dumps(recipe, ensure_ascii=False, separators=(",", ":"))
    payload = base64.b64encode(text.encode(errors="replace"))
    edits: list[_Edit] = []
    if can_embed(media_type) and len(payload) <= MAX_PAYLOAD_BYTES:
        find, embed = _FORMATS[media_type]
        edits = embed(source, payload, find(source))
    position = 0
    for edit in sorted(edits):
        yield from containers.blocks(source, position, edit.start)
        if edit.data:
            yield edit.data
        position = edit.end
    yield from containers.blocks(source, position, size_of(source))


def read_recipe(path: Path) -> dict[str, Any] | None:
    """The recipe in a file: Studio's own, or else another program's.

    Anyone may have written it: validate what it holds.
    """
    media_type = types.sniff(path)
    if not can_embed(media_type):
        return None
    with path.open("rb") as file:
        find, _ = _FORMATS[media_type]
        spans = [(at.payload_start, max(at.payload_end - at.payload_start, 0)) for at in find(file)]
        if sum(length for _, length in spans) > MAX_PAYLOAD_BYTES:
            return None
        payload = b"".join(read_at(file, *span) for span in spans)
    try:
        if not payload and media_type in (types.PNG, types.JPEG, types.WEBP):
            recipe = foreign_recipes.read(path, media_type)
        else:
            recipe = json.loads(base64.b64decode(payload))
        # Refuses NaN, infinities and lone surrogates, which no page or database can take.
        json.dumps(recipe, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        return None
    return recipe if isinstance(recipe, dict) and _is_plain(recipe, _MAX_DEPTH) else None


def _is_plain(value: object, depth: int) -> bool:
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        return depth > 0 and all(_is_plain(item, depth - 1) for item in value)
    return not (isinstance(value, str) and "\0" in value)


def _marked(file: BinaryIO, parts: Iterator[Part], name: bytes, trailer: int = 0) -> list[_Found]:
    return [
        _Found(part.start, part.end, part.body + len(_MARKER), part.end - trailer)
        for part in parts
        if part.name == name and read_at(file, part.body, len(_MARKER)) == _MARKER
    ]


def _replacing(earlier: list[_Found], position: int, data: bytes) -> list[_Edit]:
    return [_Edit(position, position, data), *(_Edit(old.start, old.end) for old in earlier)]


def _find_in_png(file: BinaryIO) -> list[_Found]:
    return _marked(file, containers.png_chunks(file), b"tEXt", trailer=4)


def _embed_in_png(file: BinaryIO, payload: bytes, earlier: list[_Found]) -> list[_Edit]:
    header = next(containers.png_chunks(file), None)
    if header is None or header.end > size_of(file):
        return []
    body = b"tEXt" + _MARKER + payload
    chunk = (len(body) - 4).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)
    return _replacing(earlier, header.end, chunk)


def _find_in_jpeg(file: BinaryIO) -> list[_Found]:
    return _marked(file, containers.jpeg_segments(file), _JPEG_SEGMENT)


def _embed_in_jpeg(file: BinaryIO, payload: bytes, earlier: list[_Found]) -> list[_Edit]:
    # JFIF and EXIF must stay first, and a multi-picture index counts from its own position.
    segments = containers.jpeg_segments(file)
    place = next((part for part in segments if part.name not in (b"\xff\xe0", b"\xff\xe1")), None)
    if place is None:
        return []
    pieces = (
        _MARKER + payload[at : at + _JPEG_PIECE] for at in range(0, len(payload), _JPEG_PIECE)
    )
    data = b"".join(_JPEG_SEGMENT + (len(piece) + 2).to_bytes(2) + piece for piece in pieces)
    return _replacing(earlier, place.start, data)


def _find_in_webp(file: BinaryIO) -> list[_Found]:
    return _marked(file, containers.riff_chunks(file), _WEBP_CHUNK)


def _embed_in_webp(file: BinaryIO, payload: bytes, earlier: list[_Found]) -> list[_Edit]:
    end = containers.riff_end(file)
    if not 30 <= end <= size_of(file):
        return []
    extended = _extended_webp_header(read_at(file, 12, 18))
    chunk = _riff_chunk(_WEBP_CHUNK, _MARKER + payload)  # base64 keeps the length even
    length = end - 8 + len(extended) + len(chunk) - sum(old.end - old.start for old in earlier)
    header = _Edit(4, 12, length.to_bytes(4, "little") + b"WEBP" + extended)
    return [header, *_replacing(earlier, end, chunk)]


def _extended_webp_header(first_chunk: bytes) -> bytes:
    """The VP8X chunk that a simple WebP needs before it may hold anything else."""
    if first_chunk.startswith(b"VP8L"):
        bits = int.from_bytes(first_chunk[9:13], "little")
        flags, sides = _WEBP_ALPHA * (bits >> 28 & 1), [bits & 0x3FFF, bits >> 14 & 0x3FFF]
    elif first_chunk.startswith(b"VP8 "):
        bits = int.from_bytes(first_chunk[14:18], "little")
        flags, sides = 0, [(bits - 1) & 0x3FFF, ((bits >> 16) - 1) & 0x3FFF]
    else:
        return b""
    canvas = b"".join(side.to_bytes(3, "little") for side in sides)
    return _riff_chunk(b"VP8X", flags.to_bytes(4, "little") + canvas)


def _riff_chunk(name: bytes, body: bytes) -> bytes:
    return name + len(body).to_bytes(4, "little") + body


def _find_in_svg(file: BinaryIO) -> list[_Found]:
    start = containers.find(file, _SVG_OPEN, 0)
    close = None if start is None else containers.find(file, _SVG_CLOSE, start)
    if start is None or close is None:
        return []
    return [_Found(start, close + len(_SVG_CLOSE), start + len(_SVG_OPEN), close)]


def _embed_in_svg(file: BinaryIO, payload: bytes, earlier: list[_Found]) -> list[_Edit]:
    pattern = rb"(?:\xef\xbb\xbf)?" + OPENING_TAG.encode()
    tag = re.match(pattern, read_at(file, 0, containers.BLOCK_BYTES), re.DOTALL)
    if tag is None or tag[2].endswith(b"/"):
        return []
    return _replacing(earlier, tag.end(), _SVG_OPEN + payload + _SVG_CLOSE)


def _find_in_mp4(file: BinaryIO) -> list[_Found]:
    return _marked(file, containers.boxes(file), b"free")[-1:]


def _embed_in_mp4(file: BinaryIO, payload: bytes, earlier: list[_Found]) -> list[_Edit]:
    # The index holds absolute positions, so nothing may move: the recipe goes at the end.
    parts, size = list(containers.boxes(file)), size_of(file)
    if not parts or parts[-1].end > size:
        return []
    last = parts[-1]
    box = (8 + len(_MARKER + payload)).to_bytes(4) + b"free" + _MARKER + payload
    edits = _replacing([old for old in earlier if old.end == last.end], last.end, box)
    if not earlier and read_at(file, last.start, 4) == bytes(4):  # it ran "to the end of the file"
        edits.append(_Edit(last.start, last.start + 4, (last.end - last.start).to_bytes(4)))
    return edits


_Finder = Callable[[BinaryIO], list[_Found]]
_Embedder = Callable[[BinaryIO, bytes, list[_Found]], list[_Edit]]
_FORMATS: dict[str, tuple[_Finder, _Embedder]] = {
    types.PNG: (_find_in_png, _embed_in_png),
    types.JPEG: (_find_in_jpeg, _embed_in_jpeg),
    types.WEBP: (_find_in_webp, _embed_in_webp),
    types.SVG: (_find_in_svg, _embed_in_svg),
    **dict.fromkeys([types.MP4, types.MOV, types.M4A], (_find_in_mp4, _embed_in_mp4)),
}

"""Reads a spooled body in constant memory: its JSON without the base64, and then the base64."""

import binascii
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO
from uuid import uuid4

from providers.contract import Span
from providers.errors import DownloadFailed

CHUNK_BYTES = 64 * 1024
# A longer string stays on disk, whatever its name.
LONGEST_STRING = 1024 * 1024
LONGEST_OUTLINE = 8 * 1024 * 1024

_DATA_URL = re.compile(rb"data:[\w.+\\/-]{1,100};base64,")
_ESCAPE = re.compile(rb"\\(?:u([0-9a-fA-F]{4})|(.))", re.DOTALL)
_LONGEST_ESCAPE = 6
_URL_SAFE = bytes.maketrans(b"-_", b"+/")


@dataclass
class Outline:
    """JSON text in which each bulky string is replaced by a label, and where those strings lie."""

    text: str = ""
    spans: dict[str, Span] = field(default_factory=dict)


def outline(body: Span, bulky: frozenset[str]) -> Outline | None:
    """None if the body is no JSON object. `bulky` names the members whose strings hold base64."""
    if not _opens_an_object(body):
        return None
    names, mark = {name.encode() for name in bulky}, uuid4().hex[:12]
    text, name = bytearray(), b""
    spans: dict[str, Span] = {}
    for between, start, end, string in _strings(body):
        text += between
        if start < end or string is not None:
            is_value = text[-64:].rstrip().endswith(b":")
            link = _DATA_URL.match(_head(body, start) if string is None else string)
            named = name in names or (link and name == b"url")
            if string is None or (string and is_value and named):
                label = f"[{end - start:,} bytes left out, {mark}-{len(spans) + 1}]"
                spans[label] = Span(body.path, start + (link.end() if link else 0), end, True)
                text += b'"%s"' % label.encode()
            else:
                text += b'"%s"' % string
            name = string or b""
        if len(text) > LONGEST_OUTLINE:
            return None
    return Outline(text.decode("utf-8-sig", errors="replace"), spans)


def copy(span: Span, into: BinaryIO) -> None:
    """Write a span's bytes, decoded if they are base64. Raises DownloadFailed or OSError."""
    try:
        into.writelines(_decoded(chunks(span)) if span.base64 else chunks(span))
    except ValueError as error:
        message = "The result in the provider's reply is not valid base64."
        raise DownloadFailed(message, code="unreadable_result", forbidden=True) from error


def chunks(span: Span) -> Iterator[bytes]:
    with span.path.open("rb") as file:
        file.seek(span.start)
        left = span.end - span.start
        while left and (chunk := file.read(min(left, CHUNK_BYTES))):
            left -= len(chunk)
            yield chunk


def _head(body: Span, start: int) -> bytes:
    return b"".join(chunks(Span(body.path, start, min(start + 256, body.end))))


def _opens_an_object(body: Span) -> bool:
    first = next(filter(None, map(bytes.lstrip, chunks(body))), b"")
    return first.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")


def _strings(body: Span) -> Iterator[tuple[bytes, int, int, bytes | None]]:
    """The text before each string, the string's offsets, and the string unless it is too long.

    Text that no string follows yet comes with an empty range and None.
    """
    offset, start, held, between = body.start, None, bytearray(), b""
    # Whether the string so far ends in an odd number of backslashes.
    escaping = False
    for chunk in chunks(body):
        at = 0
        while at < len(chunk):
            quote = chunk.find(b'"', at)
            part = chunk[at : len(chunk) if quote < 0 else quote]
            at += len(part) + 1
            if start is None:
                if quote < 0:
                    yield part, 0, 0, None
                else:
                    between, start = part, offset + at
                continue
            slashes = len(part) - len(part.rstrip(b"\\"))
            escaping = (slashes % 2 == 1) != (escaping and slashes == len(part))
            if len(held) <= LONGEST_STRING:
                held += part
            if quote >= 0 and escaping:
                held += b'"' if len(held) <= LONGEST_STRING else b""
                escaping = False
            elif quote >= 0:
                short = len(held) <= LONGEST_STRING
                yield between, start, offset + quote, bytes(held) if short else None
                start, held = None, bytearray()
        offset += len(chunk)


def _decoded(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Takes JSON's escapes, wrapped lines, the URL-safe alphabet and missing padding."""
    rest = b""
    for piece in _unescaped(pieces):
        text = rest + piece.translate(_URL_SAFE, b" \r\n\t=")
        whole = len(text) - len(text) % 4
        yield binascii.a2b_base64(text[:whole], strict_mode=True)
        rest = text[whole:]
    if rest:
        yield binascii.a2b_base64(rest + b"=" * (4 - len(rest)), strict_mode=True)


def _unescaped(pieces: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        text = rest + piece
        # An escape may be cut by the chunk's end.
        cut = text.rfind(b"\\", -_LONGEST_ESCAPE)
        text, rest = (text, b"") if cut < 0 else (text[:cut], text[cut:])
        yield _unescape(text)
    yield _unescape(rest)


def _unescape(text: bytes) -> bytes:
    def meaning(escape: re.Match[bytes]) -> bytes:
        if escape[1]:
            return bytes([int(escape[1], 16)])
        return b"" if escape[2] in b"nrt" else escape[0]

    return _ESCAPE.sub(meaning, text.replace(b"\\/", b"/")) if b"\\" in text else text

"""Reads the prompt and seed that AUTOMATIC1111 and ComfyUI write into their pictures."""

import json
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from generations.media import comfyui, containers, types
from generations.media.containers import read_at

_MAX_TEXT_BYTES = 4 * 1024 * 1024
_MOST_TEXTS = 8
_SETTING = re.compile(r'\s*(\w[\w \-/]{1,60}):\s*("(?:\\.|[^\\"])*+"|[^,]*+)(?:,|$)')
_NEGATIVE = re.compile(r"^Negative prompt:", re.MULTILINE)
_EXIF_IFD, _USER_COMMENT = 0x8769, 0x9286
# Model, Make and ImageDescription. ComfyUI uses the first; saving nodes by others use any.
_TEXT_TAGS = (0x0110, 0x010F, 0x010E)


def read(path: Path, media_type: str) -> dict[str, Any] | None:
    """A recipe with no model, whose "source" names the program."""
    with path.open("rb") as file:
        texts = _png_texts(file) if media_type == types.PNG else _exif_texts(file, media_type)
        # Where a file has both, the settings as text say plainly what a graph only implies.
        found = sorted(texts, key=_is_graph)
    for text in found:
        source = "ComfyUI" if _is_graph(text) else "AUTOMATIC1111"
        prompt, negative, seed = _from_graph(text) if _is_graph(text) else _from_parameters(text)
        if prompt.strip():
            options = {"seed": seed, "negative_prompt": negative.strip() or None}
            given = {key: value for key, value in options.items() if value is not None}
            return {"prompt": prompt.strip(), "options": given, "source": source}
    return None


def _is_graph(text: str) -> bool:
    return text.startswith("{") and '"class_type"' in text


def _from_graph(text: str) -> tuple[str, str, int | None]:
    try:
        graph = json.loads(text)
    except (ValueError, RecursionError):
        return "", "", None
    return comfyui.settings_of(graph)


def _from_parameters(text: str) -> tuple[str, str, int | None]:
    """The prompt's lines, then perhaps "Negative prompt:" and its lines, then "Steps: 20, ..."."""
    prompts, steps, rest = text.replace("\r\n", "\n").rpartition("\nSteps: ")
    if not steps:
        return "", "", None
    line, position, seed = (steps + rest).strip().partition("\n")[0], 0, None
    while setting := _SETTING.match(line, position):
        position = setting.end()
        if setting[1] == "Seed" and re.fullmatch(r"[0-9]{1,20}", setting[2].strip()):
            seed = int(setting[2])
    prompt, *negative = _NEGATIVE.split(prompts, maxsplit=1)
    return prompt, "".join(negative), seed


def _png_texts(file: BinaryIO) -> Iterator[str]:
    left = _MOST_TEXTS
    for chunk in containers.png_chunks(file):
        length = chunk.end - 4 - chunk.body
        # ComfyUI's animated PNGs have "comf" chunks, laid out like "tEXt".
        if chunk.name not in (b"tEXt", b"zTXt", b"iTXt", b"comf") or length > _MAX_TEXT_BYTES:
            continue
        if left and read_at(file, chunk.body, 11).startswith((b"parameters\0", b"prompt\0")):
            left -= 1
            with suppress(zlib.error, IndexError):
                yield _png_text(chunk.name, read_at(file, chunk.body, length).partition(b"\0")[2])


def _png_text(name: bytes, body: bytes) -> str:
    packed = name == b"zTXt" or (name == b"iTXt" and body[0] == 1)
    if name == b"iTXt":
        body = body[2:].split(b"\0", 2)[2]
    elif name == b"zTXt":
        body = body[1:]
    return _decoded(zlib.decompressobj().decompress(body, _MAX_TEXT_BYTES) if packed else body)


def _exif_texts(file: BinaryIO, media_type: str) -> Iterator[str]:
    from PIL.Image import Exif

    exif = Exif()
    try:
        exif.load(_exif_bytes(file, media_type))
        comment = exif.get_ifd(_EXIF_IFD).get(_USER_COMMENT) or exif.get(_USER_COMMENT)
        values = [comment, *map(exif.get, _TEXT_TAGS)]
    except Exception:  # broken metadata does not spoil a picture
        return
    for value in values:
        if isinstance(value, bytes):
            value = _comment(value)
        if isinstance(value, str):
            yield re.sub(r"^[Pp]rompt: ?(?=\{)", "", value.rstrip("\0"))


def _exif_bytes(file: BinaryIO, media_type: str) -> bytes:
    if media_type == types.JPEG:
        segments = (part for part in containers.jpeg_segments(file) if part.name == b"\xff\xe1")
        parts = (part for part in segments if read_at(file, part.body, 6) == b"Exif\0\0")
    else:
        parts = (part for part in containers.riff_chunks(file) if part.name == b"EXIF")
    part = next(parts, None)
    return read_at(file, part.body, min(part.end - part.body, _MAX_TEXT_BYTES)) if part else b""


def _comment(value: bytes) -> str:
    if not value.startswith(b"UNICODE\0"):
        return _decoded(value[8:] if value.startswith((b"ASCII\0", bytes(8))) else value)
    # AUTOMATIC1111 writes big-endian; editors that save the file again may turn it round.
    little = "Steps: ".encode("utf-16-le")
    turned = value.find(little) % 2 == 0 or value[8:10] in (b"{\0", b"\xff\xfe")
    return value[8:].decode("utf-16-le" if turned else "utf-16-be", "replace").lstrip("\ufeff")


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")

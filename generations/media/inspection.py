"""Judges files as they arrive: strictly from members, leniently from providers, who were paid."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from generations.media import types
from generations.media.errors import RAW_PHOTO, FileTooLarge, UnusableFile
from generations.media.isolation import isolated
from generations.media.limits import MAX_PICTURE_BYTES, MAX_UPLOAD_BYTES, in_words
from generations.media.svg import svg_size
from generations.media.truncation import is_cut_short

_TEXTUAL = {types.HTML, types.XML, types.JSON, types.TEXT}
# A container's first bytes do not say whether it holds a picture.
_SOUND_ALONE = {types.MP4: types.M4A, types.MOV: types.M4A, types.WEBM: types.WEBM_SOUND}
_WITH_PICTURE = {types.M4A: types.MP4, types.OGG: types.OGG_VIDEO}
_STORAGE_ERROR = re.compile(r"<Error[\s>].*<Code>", re.DOTALL)
_JSON_ERROR = re.compile(r'\s*\{\s*"errors?"\s*:\s*(?:"[^"]|\{\s*"|\[\s*["{])')
_DOCUMENT = re.compile(r"\s*<(?:!doctype html|html|\?xml)", re.IGNORECASE)
_ERROR_HEADING = re.compile(
    r"<(?:title|h1)[^<>]{0,200}>[^<]{0,200}?(?:\b(?:40[0-9]|410|429|5[02][0-9])\b|\berror\b|"
    r"not found|forbidden|denied|bad gateway|unavailable|time-?out|expired|just a moment)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Facts:
    """What a file is. Sizes are upright, and the duration is in seconds."""

    media_type: str
    width: int | None = None
    height: int | None = None
    duration: float | None = None


@isolated
def inspect_upload(path: Path) -> Facts:
    """Raises UnusableFile unless this is a whole file of a kind that models take, within limits."""
    size, media_type = path.stat().st_size, types.sniff(path)
    if not size:
        raise UnusableFile("This file is empty.")
    _check_uploadable(media_type, size)
    # The header comes first, so that a picture that claims a vast size is refused for that.
    facts = measure(path, media_type) if media_type in types.RASTERS else None
    if is_cut_short(path, media_type, length_known=True):
        raise UnusableFile(
            f"This {types.label(media_type)} file is damaged: its end is missing. "
            "Copy or export it again."
        )
    if media_type in types.RASTERS:
        from generations.media.decoding import verify

        verify(path)
    if media_type == types.ZIP and not zipfile.is_zipfile(path):
        raise UnusableFile("This zip file is damaged and cannot be opened. Make it again.")
    return facts or measure(path, media_type)


def inspect_result(path: Path, *, expected: str, length_known: bool) -> Facts:
    """`identify_result`, and the file's measurements if it can be decoded."""
    media_type = identify_result(path, expected=expected, length_known=length_known)
    try:
        return measure(path, media_type)
    except UnusableFile:
        return Facts(media_type)


def identify_result(path: Path, *, expected: str, length_known: bool) -> str:
    """The media type, with no decoder. Raises UnusableFile only if this is surely not the result.

    `expected` is the model's kind. `length_known` says that the server announced a length and all
    of it arrived, which excuses the formats whose encoders often write a careless ending.
    """
    if not path.stat().st_size:
        raise UnusableFile("The download was empty.")
    media_type = types.sniff(path)
    if media_type in _TEXTUAL and _is_error_page(path, media_type, expected):
        raise UnusableFile("The provider's link gave an error page in place of the result.")
    if expected == "text" and media_type in {*_TEXTUAL, types.SVG}:
        return types.TEXT
    if is_cut_short(path, media_type, length_known=length_known):
        raise UnusableFile(f"The download was cut short: the {types.label(media_type)} has no end.")
    return media_type


def _check_uploadable(media_type: str, size: int) -> None:
    kind = types.kind_of(media_type)
    if media_type == types.SVG:
        raise UnusableFile("An SVG drawing cannot be used as an input. Export it as a PNG.")
    if media_type == types.CAMERA_RAW:
        raise UnusableFile(RAW_PHOTO)
    if kind in ("text", "file") and media_type not in (types.ZIP, types.SAFETENSORS):
        what = "of an unknown type" if media_type == types.BINARY else types.label(media_type)
        raise UnusableFile(
            f"This file is {what}, which is not supported. Use a picture (JPEG, PNG, WebP, HEIC, "
            "AVIF, GIF, TIFF or BMP), a video, a sound file, a zip or a .safetensors LoRA."
        )
    limit = MAX_PICTURE_BYTES if kind == "image" else MAX_UPLOAD_BYTES
    if size > limit:
        raise FileTooLarge(
            f"This file is too large: {in_words(size)}. "
            f"The limit for {types.label(media_type)} files is {in_words(limit)}."
        )


def _is_error_page(path: Path, media_type: str, expected: str) -> bool:
    text = types.opening_text(path)
    if expected == "text":
        if media_type == types.XML:
            return bool(_DOCUMENT.match(text) and _STORAGE_ERROR.search(text[:1000]))
        return bool(_DOCUMENT.match(text) and _ERROR_HEADING.search(text))
    if expected == "file":
        return media_type == types.HTML or bool(
            _STORAGE_ERROR.search(text[:1000]) or _JSON_ERROR.match(text)
        )
    # A comment can be so long that a drawing's root element lies past what was read.
    return not (text.lstrip().startswith(("<?xml", "<!--")) and text.rfind("<!") > text.rfind(">"))


def measure(path: Path, media_type: str) -> Facts:
    if media_type in types.RASTERS:
        from generations.media.decoding import upright_size

        return Facts(media_type, *upright_size(path))
    if media_type == types.SVG:
        return Facts(media_type, *svg_size(types.opening_text(path)))
    if types.kind_of(media_type) in ("video", "audio"):
        from generations.media.recordings import probe

        recording = probe(path, media_type)
        if recording.size is None:
            return Facts(_SOUND_ALONE.get(media_type, media_type), duration=recording.duration)
        return Facts(_WITH_PICTURE.get(media_type, media_type), *recording.size, recording.duration)
    return Facts(media_type)

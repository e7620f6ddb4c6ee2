"""Media types, told from a file's bytes and never from its name."""

import codecs
import re
from pathlib import Path
from typing import Literal

from generations.media import mp3s, tiffs

Kind = Literal["image", "video", "audio", "text", "file"]

PNG = "image/png"
JPEG = "image/jpeg"
WEBP = "image/webp"
GIF = "image/gif"
AVIF = "image/avif"
HEIC = "image/heic"
TIFF = "image/tiff"
BMP = "image/bmp"
SVG = "image/svg+xml"
CAMERA_RAW = "application/x-camera-raw"
MP4 = "video/mp4"
MOV = "video/quicktime"
WEBM = "video/webm"
OGG_VIDEO = "video/ogg"
WEBM_SOUND = "audio/webm"
MP3 = "audio/mpeg"
WAV = "audio/wav"
OGG = "audio/ogg"
FLAC = "audio/flac"
M4A = "audio/mp4"
AAC = "audio/aac"
ZIP = "application/zip"
SAFETENSORS = "application/x-safetensors"
PDF = "application/pdf"
HTML = "text/html"
XML = "application/xml"
JSON = "application/json"
TEXT = "text/plain"
BINARY = "application/octet-stream"

RASTERS = frozenset({PNG, JPEG, WEBP, GIF, AVIF, HEIC, TIFF, BMP})

_EXTENSIONS = {
    PNG: "png",
    JPEG: "jpg",
    WEBP: "webp",
    GIF: "gif",
    AVIF: "avif",
    HEIC: "heic",
    TIFF: "tiff",
    BMP: "bmp",
    SVG: "svg",
    MP4: "mp4",
    MOV: "mov",
    WEBM: "webm",
    OGG_VIDEO: "ogv",
    WEBM_SOUND: "webm",
    MP3: "mp3",
    WAV: "wav",
    OGG: "ogg",
    FLAC: "flac",
    M4A: "m4a",
    AAC: "aac",
    ZIP: "zip",
    SAFETENSORS: "safetensors",
    PDF: "pdf",
    HTML: "html",
    XML: "xml",
    JSON: "json",
    TEXT: "txt",
}
_LABELS = {
    JPEG: "JPEG",
    WEBP: "WebP",
    WEBM: "WebM",
    WEBM_SOUND: "WebM sound",
    ZIP: "zip",
    SAFETENSORS: "LoRA",
    TEXT: "text",
}

_SIGNATURES = [
    (re.compile(pattern, re.DOTALL), media_type)
    for pattern, media_type in [
        # First, because it opens with its header's length, which can look like any signature.
        (rb'....\x00{4}\{\s*"', SAFETENSORS),
        (rb"\x89PNG\r\n\x1a\n", PNG),
        (rb"\xff\xd8\xff", JPEG),
        (rb"RIFF....WEBP", WEBP),
        (rb"GIF8[79]a", GIF),
        # Olympus, Panasonic, Fujifilm, early Canon, Sigma and Minolta.
        (rb"IIR[OS]\x08|MMOR\x00|IIU\x00|FUJIFILMCCD|II....HEAPCCDR|FOVb|\x00MRM", CAMERA_RAW),
        (rb"II[*+]\x00|MM\x00[*+]", TIFF),
        (rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00", BMP),
        (rb"\x1a\x45\xdf\xa3", WEBM),
        (rb"\x00...(?:moov|mdat|wide)", MOV),
        (rb"(?:RIFF|RF64)....WAVE", WAV),
        (rb"OggS\x00", OGG),
        (rb"fLaC[\x00\x80]", FLAC),
        (rb"\xff[\xf0\xf1\xf8\xf9]", AAC),
        (rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", MP3),
        (rb"PK(?:\x03\x04|\x05\x06)", ZIP),
        (rb"%PDF-", PDF),
    ]
]
_ID3 = re.compile(rb"ID3[\x02-\x04]..([\x00-\x7f]{4})", re.DOTALL)
_BRANDS = [
    ({b"avif", b"avis"}, AVIF),
    ({b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1"}, HEIC),
    ({b"crx "}, CAMERA_RAW),  # Canon's
]
_MAJOR_BRANDS = {b"qt  ": MOV, b"M4A ": M4A, b"M4B ": M4A}

_HEAD_BYTES = 64 * 1024
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
# Everything that may stand before an XML document's root element, and then that element's name.
XML_ROOT = (
    r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*)?>)*+<(?:[\w.-]++:)?([\w.-]++)"
)
_ROOT = re.compile(XML_ROOT, re.DOTALL | re.IGNORECASE)
_HTML_ROOTS = {"html", "head", "body", "title", "meta", "script", "h1", "h2", "div", "p", "center"}
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:["{\[\]]|-?[\d.]+\s*[,\]]))')


def sniff(path: Path) -> str:
    """The media type that the file's first bytes show."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if tag := _ID3.match(head):
            length = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[1])))
            file.seek(10 + length)
            tagged = _by_signature(file.read(_HEAD_BYTES).lstrip(b"\0"))
            return tagged if tagged in (AAC, FLAC) else MP3
        media_type = _by_signature(head) or _by_text(head)
        if media_type == TIFF and tiffs.is_raw(file):
            return CAMERA_RAW
        if media_type == BINARY and mp3s.starts_late(file):
            return MP3
    return media_type


def extension(media_type: str) -> str:
    """The usual file name extension, without a dot."""
    return _EXTENSIONS.get(_bare(media_type), "bin")


def label(media_type: str) -> str:
    """The format's name in a message, such as "JPEG"."""
    if media_type in _LABELS:
        return _LABELS[media_type]
    return _EXTENSIONS[media_type].upper() if media_type in _EXTENSIONS else media_type


def kind_of(media_type: str) -> Kind:
    bare = _bare(media_type)
    kinds: tuple[Kind, ...] = ("image", "video", "audio")
    for kind in kinds:
        if bare.startswith(f"{kind}/"):
            return kind
    return "text" if bare == TEXT else "file"


def opening_text(path: Path) -> str:
    """The start of a text file."""
    with path.open("rb") as file:
        return _as_text(file.read(_HEAD_BYTES))


def _bare(media_type: str) -> str:
    return media_type.partition(";")[0].strip().lower()


def _by_signature(head: bytes) -> str | None:
    if head[4:8] == b"ftyp" and head[0] == 0:
        end = min(int.from_bytes(head[:4]), 256)
        brands = {head[start : start + 4] for start in range(8, end, 4)}
        other = _MAJOR_BRANDS.get(head[8:12], MP4)
        return next((media_type for known, media_type in _BRANDS if known & brands), other)
    return next((media_type for pattern, media_type in _SIGNATURES if pattern.match(head)), None)


def _as_text(head: bytes) -> str:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return head.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _by_text(head: bytes) -> str:
    text = _as_text(head)
    # A few undecodable bytes are text in a legacy code page; many are not text.
    if not text or _CONTROL.search(text) or text.count("\ufffd") > len(text) / 4:
        return BINARY
    root = match[1].lower() if (match := _ROOT.match(text)) else ""
    if root == "svg":
        return SVG
    if root in _HTML_ROOTS or text.lstrip()[:14].lower() == "<!doctype html":
        return HTML
    if root:
        return XML
    return JSON if _JSON_START.match(text) else TEXT

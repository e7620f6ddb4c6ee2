"""Input files: fetching them from this machine, and telling what they are."""

import base64
import http.client
import io
import ipaddress
import zipfile
from contextlib import closing
from urllib.parse import urljoin, urlsplit

MEGABYTE = 1024 * 1024
LARGEST_INPUT = 200 * MEGABYTE
PICTURES = ("png", "jpeg", "webp")
MEDIA_TYPES = {
    "png": "image/png",
    "jpeg": "image/jpeg",
    "webp": "image/webp",
    "gif": "image/gif",
    "heic": "image/heic",
    "svg": "image/svg+xml",
    "mp4": "video/mp4",
    "mov": "video/quicktime",
    "webm": "video/webm",
    "mp3": "audio/mpeg",
    "wav": "audio/wav",
    "zip": "application/zip",
    "txt": "text/plain; charset=utf-8",
    "json": "application/json",
    "safetensors": "application/octet-stream",
}
SIGNATURES = (
    (0, b"\x89PNG", "png"),
    (0, b"\xff\xd8\xff", "jpeg"),
    (8, b"WEBP", "webp"),
    (0, b"GIF8", "gif"),
    (4, b"ftyphei", "heic"),
    (4, b"ftypmif1", "heic"),
    (4, b"ftypqt", "mov"),
    (4, b"ftyp", "mp4"),
    (0, b"\x1aE\xdf\xa3", "webm"),
    (8, b"WAVE", "wav"),
    (0, b"ID3", "mp3"),
    (0, b"\xff\xfb", "mp3"),
    (0, b"\xff\xf3", "mp3"),
    (0, b"PK\x03\x04", "zip"),
    (8, b'{"', "safetensors"),
)


class BadInput(Exception):
    """An input that could not be fetched or read."""


def identify(data: bytes) -> tuple[str, int, int]:
    """A file's format, from its bytes, and a picture's size. The format is empty if unknown."""
    found = next((name for at, magic, name in SIGNATURES if data.startswith(magic, at)), "")
    if found == "zip" and not _holds_pictures(data):
        return "", 0, 0
    if found not in (*PICTURES, "gif", "heic"):
        return found, 0, 0
    from providers.sandbox.art.edits import open_picture

    try:
        return found, *open_picture(data).size
    except Exception:  # Each of Pillow's decoders has its own way to reject a damaged file.
        return "", 0, 0


def _holds_pictures(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return any(n.lower().endswith((".png", ".jpg", ".jpeg")) for n in archive.namelist())
    except zipfile.BadZipFile:
        return False


def fetch(url: str, redirects: int = 3) -> bytes:
    """Fetch an input link. Any host but a loopback one is refused without connecting."""
    try:
        if url.startswith("data:"):
            return base64.b64decode(url.partition(";base64,")[2], validate=True)
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise BadInput("must be a valid URL")
        if not _is_loopback(parts.hostname):
            raise BadInput("is not on this machine, and the sandbox fetches from nowhere else")
        secure = parts.scheme == "https"
        connect = http.client.HTTPSConnection if secure else http.client.HTTPConnection
        with closing(connect(parts.hostname, parts.port, timeout=20)) as connection:
            connection.request("GET", parts._replace(scheme="", netloc="", fragment="").geturl())
            response = connection.getresponse()
            data = response.read(LARGEST_INPUT + 1)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise BadInput(f"could not be fetched: {error}") from error
    if response.status in (301, 302, 303, 307, 308) and redirects:
        return fetch(urljoin(url, response.getheader("Location", "")), redirects - 1)
    if response.status != 200:
        raise BadInput(f"could not be fetched: HTTP {response.status}")
    if len(data) > LARGEST_INPUT:
        raise BadInput("is too large")
    return data


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"

"""Outputs made small enough for a model's context."""

import logging
from pathlib import Path

from django.core.files.storage import default_storage

from generations.api import limits
from generations.assets import store, thumbnails
from generations.assets.errors import StorageUnavailable
from generations.media import types, vectors
from generations.media.errors import UnusableFile
from generations.media.thumbnails import make_thumbnail
from generations.models import Blob

logger = logging.getLogger(__name__)

# A preview is an extra. The generation must be told of without it.
_UNREADABLE = (OSError, StorageUnavailable, UnusableFile)


def picture(blob: Blob) -> bytes | None:
    """A WebP of a picture, or of a video's poster."""
    if blob.kind not in ("image", "video"):
        return None
    try:
        with store.scratch() as folder:
            source, media_type = _source(blob, folder)
            small = source and make_thumbnail(source, media_type, longest=limits.PREVIEW_SIDE)
    except _UNREADABLE as error:
        logger.warning("File %s has no preview: %s", blob.pk, error)
        return None
    return small.data if small else None


def text(blob: Blob) -> str:
    """A long one is cut, and says so."""
    try:
        start = b"".join(store.read(blob.path, 0, min(blob.size, limits.PREVIEW_TEXT_BYTES)))
    except _UNREADABLE as error:
        logger.warning("File %s has no preview: %s", blob.pk, error)
        start = blob.excerpt.encode()
    cut = "\n[Cut short. The whole text is at url.]" if len(start) < blob.size else ""
    return start.decode(errors="replace") + cut


def _source(blob: Blob, folder: Path) -> tuple[Path | None, str]:
    """From the stored thumbnail, so that asking again never decodes the original again."""
    if blob.media_type == types.SVG:
        with store.on_disk(blob) as path:
            return vectors.draw(path, folder), types.PNG
    thumbnails.ensure(blob)
    if blob.thumbnail != Blob.Thumbnail.READY:
        return None, ""
    with default_storage.open(blob.thumbnail_path) as stored:
        (folder / "thumbnail").write_bytes(stored.read())
    return folder / "thumbnail", types.WEBP

"""A saved picture in the format that its caller asked for. The original is never changed."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from django.contrib.auth.decorators import login_not_required
from django.core import signing
from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.http import require_safe

from generations.api import limits
from generations.api.openai.schemas import Output
from generations.assets import serving, store
from generations.media import formats, types
from generations.media.errors import UnusableFile
from generations.models import Blob

logger = logging.getLogger(__name__)

FORMATS = {"png": types.PNG, "jpeg": types.JPEG, "webp": types.WEBP, "svg": types.SVG}
_LOSSY = (types.JPEG, types.WEBP)
_CHUNK = 256 * 1024
_SALT = "studio.image-link"


@dataclass(frozen=True)
class Picture:
    blob: Blob
    media_type: str
    width: int | None
    height: int | None
    # The converted copy and its quality. Without one, the picture is the blob's own bytes.
    path: Path | None = None
    quality: int | None = None

    @property
    def size(self) -> str | None:
        return f"{self.width}x{self.height}" if self.width and self.height else None

    @property
    def format(self) -> str | None:
        return next((name for name, known in FORMATS.items() if known == self.media_type), None)

    def chunks(self) -> Iterator[bytes]:
        if self.path is None:
            yield from store.read(self.blob.path, 0, self.blob.size)
            return
        with self.path.open("rb") as file:
            while chunk := file.read(_CHUNK):
                yield chunk

    def link(self, site: str) -> str:
        """Opens without a token for a while. A converted copy is made again, and never kept."""
        conversion = [self.media_type, self.quality] if self.path else [None, None]
        token = signing.dumps([self.blob.sha256, *conversion], salt=_SALT).replace(":", "~")
        return f"{site}/v1/images/{token}/image.{types.extension(self.media_type)}"


def as_asked(blob: Blob, output: Output) -> AbstractContextManager[Picture]:
    # Tools take whatever they are given for a PNG. They open the other two all the same.
    usual = blob.media_type if blob.media_type in _LOSSY else types.PNG
    media_type = FORMATS.get(output.output_format or "", usual)
    quality = output.output_compression if media_type in _LOSSY else None
    unchanged = media_type == types.SVG or (
        media_type == blob.media_type and quality in (None, 100)
    )
    return _converted(blob, None if unchanged else media_type, quality)


@login_not_required
@require_safe
def linked(request: HttpRequest, token: str, extension: str) -> HttpResponseBase:
    try:
        sha256, media_type, quality = signing.loads(
            token.replace("~", ":"), salt=_SALT, max_age=limits.LINK_LIFETIME
        )
        blob = Blob.objects.get(pk=sha256)
    except (signing.BadSignature, Blob.DoesNotExist):
        raise Http404 from None
    cache = "private, no-store"
    with _converted(blob, media_type, quality) as picture:
        if picture.path is None:
            return serving.original(request, blob, cache=cache)
        # The open file outlives its folder.
        file = picture.path.open("rb")
    headers = {"Cache-Control": cache}
    return serving.guarded(FileResponse(file, content_type=media_type, headers=headers))


@contextmanager
def _converted(blob: Blob, media_type: str | None, quality: int | None) -> Iterator[Picture]:
    picture = Picture(blob, blob.media_type, blob.width, blob.height)
    if media_type is None:
        yield picture
        return
    with store.scratch() as folder:
        with store.on_disk(blob) as path:
            try:
                made = formats.convert(path, folder, media_type, quality)
                picture = Picture(blob, media_type, made.width, made.height, made.path, quality)
            except (UnusableFile, OSError, ValueError):
                # It was paid for, so it is better given as it is than not at all.
                logger.warning("File %s could not be converted", blob.sha256, exc_info=True)
        yield picture

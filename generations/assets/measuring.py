"""Measuring results after they are stored, so that no decoder can lose one."""

import logging
from contextlib import suppress
from pathlib import Path

from django.db.models import Exists, OuterRef, Q

from generations.assets import store
from generations.media import isolation, types
from generations.media.errors import DecoderCrashed, UnusableFile
from generations.media.inspection import measure
from generations.models import Asset, Blob
from providers.database import give_back_connection, writing

logger = logging.getLogger(__name__)

_DECODED_BY_A_LIBRARY = types.RASTERS - {types.PNG, types.JPEG}
# Files to which this process's decoders have given their last word. An upgrade may do better.
_settled: set[str] = set()


def read_header(blob: Blob, path: Path) -> None:
    """The size of a picture that needs no decoder, in time to be stored with its row."""
    if blob.media_type in types.RASTERS - _DECODED_BY_A_LIBRARY:
        with suppress(Exception):  # `record` tries again, and says what went wrong.
            facts = measure(path, blob.media_type)
            blob.width, blob.height = facts.width, facts.height


def record(blob: Blob, path: Path) -> None:
    """Note a stored file's size and duration. If that fails, `measure_remaining` tries again."""
    give_back_connection()
    try:
        if blob.kind in ("video", "audio") or blob.media_type in _DECODED_BY_A_LIBRARY:
            facts = isolation.call(measure, path.resolve(), blob.media_type)
        else:
            facts = measure(path, blob.media_type)
    except Exception as error:  # a missing or changed library may raise anything
        logger.warning("File %s is kept, but could not be measured: %r", blob.pk, error)
        if isinstance(error, UnusableFile | DecoderCrashed):
            _settled.add(blob.pk)
        return
    if facts.width is None and facts.duration is None:
        _settled.add(blob.pk)
    changes = dict(vars(facts))
    if types.kind_of(facts.media_type) == "audio":  # an MP4 may turn out to hold only sound
        changes["thumbnail"] = Blob.Thumbnail.NONE
    with writing():
        Blob.objects.filter(pk=blob.pk).update(**changes)


def measure_remaining() -> None:
    recordings = Q(media_type__startswith="video/") | Q(media_type__startswith="audio/")
    unmeasured = Blob.objects.filter(
        recordings | Q(media_type__in=types.RASTERS),
        # Earlier releases took a WebM of sound alone for a video.
        Q(duration=None) | Q(media_type=types.WEBM),
        Exists(Asset.objects.filter(blob=OuterRef("pk"))),
        width=None,
    )
    for blob in [blob for blob in unmeasured if blob.pk not in _settled]:
        try:
            with store.on_disk(blob) as path:
                record(blob, path)
        except FileNotFoundError:
            continue

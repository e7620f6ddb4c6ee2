"""Deleting files from storage outside any transaction, without losing one that is stored again.

A `Deletion` row takes its blob's place until the file is gone. Whoever deletes the file claims the
row first, and whoever stores the same bytes cancels it, or waits if it is claimed.
"""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.core.files.storage import default_storage
from django.db.models import QuerySet
from django.utils import timezone

from generations.assets.errors import StorageUnavailable
from generations.models import Blob, Deletion
from providers.database import give_back_connection, writing

logger = logging.getLogger(__name__)

# Longer than three calls to the bucket can take, retries included.
_CLAIM_LASTS = timedelta(minutes=4, seconds=30)


def cancel(sha256: str) -> bool:
    """Call it in the transaction that makes the blob. False if the file is being deleted."""
    if not Deletion.objects.filter(pk=sha256).exists():
        return True
    _unclaimed().filter(pk=sha256).delete()
    return not Deletion.objects.filter(pk=sha256).exists()


def carry_out(sha256s: Iterable[str]) -> None:
    """What an outage interrupts is left for `finish_deletions`."""
    for sha256 in sha256s:
        with writing():
            claimed = _unclaimed().filter(pk=sha256).update(started_at=(now := timezone.now()))
        if not claimed:
            continue
        give_back_connection()
        blob = Blob(sha256=sha256)
        try:
            default_storage.delete(blob.path)
            default_storage.delete(blob.thumbnail_path)
            default_storage.delete(blob.plain_path)
        except StorageUnavailable as error:
            # The claim stays: a call that timed out may still take effect.
            logger.warning("Unused files will be deleted later: %s", error.reason)
            return
        with writing():
            Deletion.objects.filter(pk=sha256, started_at=now).delete()


def finish_deletions() -> None:
    carry_out(list(_unclaimed().values_list("pk", flat=True)))


def _unclaimed() -> QuerySet[Deletion]:
    return Deletion.objects.exclude(started_at__gt=timezone.now() - _CLAIM_LASTS)

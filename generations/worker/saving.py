"""Copying results from expiring links or the spool. This is where Studio never loses one."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db import DatabaseError
from django.utils import timezone

from generations.assets import measuring, store
from generations.assets.errors import StorageUnavailable
from generations.lifecycle import seeds, transitions
from generations.media.errors import UnusableFile
from generations.media.inspection import Facts, identify_result
from generations.models import Asset, Job, JobState, Step
from generations.worker import spooled, texts
from generations.worker.claims import Claim
from providers.contract import Result, Span
from providers.database import give_back_connection, recover_connection
from providers.database.encryption import WrongEncryptionKey
from providers.errors import DownloadFailed, ProviderError, Refused
from providers.http import spans
from providers.http.download import download
from providers.routing import health

logger = logging.getLogger(__name__)

# A link that should still work may answer 404 for a moment while a CDN catches up.
GONE_FOR_GOOD = timedelta(seconds=15)
# A host that never says that the link is dead is tried for this long after its expiry, or after
# the result was announced if it has none.
SILENT_AFTER_EXPIRY = timedelta(hours=6)
SILENT_WITHOUT_EXPIRY = timedelta(days=7)
_NOTED_FAILURES = 5


@dataclass(frozen=True)
class SaveFailure:
    cause: Literal["gone", "barred", "transfer", "storage"]
    message: str


def save(claim: Claim) -> None:
    troubles = _copy_missing(claim, transitions.results_of(claim.job), may_finish=True)
    asked = True
    if _new_links_may_help(claim.job, troubles):
        before = claim.job.results
        asked = _renew_links(claim)
        if claim.job.results != before:
            troubles = _copy_missing(claim, transitions.results_of(claim.job))
    if not troubles:
        # Whoever holds the lease by now, Studio has every output.
        if claim.state != JobState.SUCCEEDED:
            claim.record(_finish, if_lapsed=_finish)
        if claim.state == JobState.SUCCEEDED:
            spooled.discard(claim.job)
        return
    if claim.job.failures >= _NOTED_FAILURES:
        claim.exchanges.clear()
    claim.record(lambda job: _try_later(job, troubles, asked))


def store_inline(claim: Claim, results: Sequence[Result]) -> bool:
    """Move results from this machine's spool to storage, before their job is recorded as saving.

    Any worker can then end the job, and a backup has its files. What fails here is tried again by
    `save`, so nothing may keep the caller from recording the reply. True if all are stored.
    """
    if any(result.inline for result in results):
        with suppress(DatabaseError):
            return not _copy_missing(claim, results)
        recover_connection()
    return False


def _finish(job: Job, copied: int = 0) -> None:
    """`copied` is how many of its first results are known to be saved."""
    if job.state == JobState.SUCCEEDED:
        return
    if copied >= len(job.results) or len(_saved(job)) >= len(job.results):
        # The row was the only safe place for such a file until now.
        job.results = [r | {"url": ""} if _is_data(r["url"]) else r for r in job.results]
        transitions.succeed(job)
    else:
        transitions.schedule(job, Step.SAVE, 0)


def _saved(job: Job) -> set[int]:
    """The positions of the results that have been copied. A member may have deleted some since."""
    return {*job.outputs.values_list("position", flat=True), *map(int, job.deleted_outputs or ())}


def _copy_missing(
    claim: Claim, results: Sequence[Result], *, may_finish: bool = False
) -> list[SaveFailure]:
    """Try every output that is not saved yet. One that fails does not stop the others."""
    job = claim.job
    saved = set() if claim.nothing_saved else _saved(job)
    claim.nothing_saved = False
    troubles: list[SaveFailure] = []
    for position, result in enumerate(results):
        try:
            if position not in saved:
                last = may_finish and not troubles and position == len(results) - 1
                with store.scratch() as folder:
                    _copy(claim, position, result, folder / "result", last)
        except DownloadFailed as error:
            gone, barred = error.gone, error.forbidden
            troubles.append(
                SaveFailure("barred" if barred else "gone" if gone else "transfer", str(error))
            )
        except UnusableFile as error:
            expired = result.expires_at is not None and result.expires_at < timezone.now()
            # A result that came in the reply will be no different next time.
            dead = expired or result.inline is not None or _is_data(result.url)
            troubles.append(SaveFailure("gone" if dead else "transfer", error.message))
        except StorageUnavailable as error:
            troubles.append(SaveFailure("storage", f"Studio's storage failed ({error.reason})."))
        except DatabaseError:
            raise
        except Exception as error:
            # A full disk, or any of the many errors of a storage library.
            logger.warning("Generation %s: cannot store a result: %r", job.generation.uid, error)
            reason = getattr(error, "strerror", None) or type(error).__name__
            troubles.append(SaveFailure("storage", f"Studio's storage failed ({reason})."))
    return troubles


def _copy(claim: Claim, position: int, result: Result, path: Path, last: bool) -> None:
    job = claim.job
    if result.text is not None:
        path.write_bytes(texts.content(claim, result))
        facts, sha256 = Facts("text/plain", None, None, None), ""
    elif result.inline:
        give_back_connection()
        _unspool(result.inline, path)
        facts = Facts(identify_result(path, expected=job.generation.kind, length_known=True))
        sha256 = ""
    else:
        give_back_connection()
        with path.open("wb") as file:
            base_url, cap = claim.credential.origin, settings.MAX_RESULT_BYTES
            key = _key_for(claim, result.url)
            fetched = download(result.url, file, base_url=base_url, max_bytes=cap, key=key)
        kind, sha256 = job.generation.kind, fetched.sha256
        facts = Facts(identify_result(path, expected=kind, length_known=fetched.length_known))
    with store.keeping(path, facts, sha256, once_safe=measuring.read_header) as blob:
        output = Asset(
            blob=blob,
            owner_id=job.author_id,
            generation_id=job.generation_id,
            job=job,
            position=position,
            seed=seeds.of_result(job, result),
            source_url="" if _is_data(result.url) else result.url,
            source_expires_at=result.expires_at,
        )
        # A worker whose lease has lapsed may be saving the same output.
        Asset.objects.bulk_create([output], ignore_conflicts=True)
        to_measure = blob.kind in ("image", "video", "audio") and blob.width is None
        if last and not to_measure:
            claim.record_along(partial(_finish, copied=position + 1))
    if to_measure:
        measuring.record(blob, path)


def _is_data(url: str) -> bool:
    return url.startswith("data:")


def _key_for(claim: Claim, url: str) -> Mapping[str, str]:
    """A key that is gone or unreadable must not hold up a link that works without it."""
    if claim.credential.adapter_class.keyed_hosts and claim.credential.secrets:
        with suppress(WrongEncryptionKey, Refused):
            return claim.provider.download_key(url)
    return {}


def _unspool(span: Span, path: Path) -> None:
    if not span.path.exists():
        raise DownloadFailed("The result is on the disk of the worker that received it.")
    with path.open("wb") as file:
        spans.copy(span, file)


def _new_links_may_help(job: Job, troubles: list[SaveFailure]) -> bool:
    if any(result.inline for result in transitions.results_of(job)):
        return False
    causes = {trouble.cause for trouble in troubles}
    return bool(job.remote_id) and ("gone" in causes or ("transfer" in causes and job.failures > 0))


def _renew_links(claim: Claim) -> bool:
    """Poll again, and store the links that come. False if the provider could not be asked."""
    job = claim.job
    try:
        report = claim.provider.poll(job.model.remote_id, job.remote_id)
    except ProviderError as error:
        return isinstance(error, Refused) and error.cause == "not_found"
    known = [result.url for result in transitions.results_of(job)]
    if report.results and [result.url for result in report.results] != known:

        def renew(current: Job) -> None:
            transitions.record_results(current, report.results)

        job.results = claim.record(renew, if_lapsed=renew).results
    return report.state != "running"


def _try_later(job: Job, troubles: list[SaveFailure], asked: bool) -> None:
    now = timezone.now()
    job.failures += 1
    all_dead = all(trouble.cause in ("gone", "barred") for trouble in troubles)
    job.gone_since = (job.gone_since or now) if all_dead else None
    reason = troubles[0].message
    if job.state == JobState.FAILED or _hopeless(job, troubles, asked):
        saved, count = len(job.results) - len(troubles), len(job.results)
        kept = f" {saved} of {count} outputs were saved." if saved else ""
        transitions.lose(job, f"The result was paid for, but could not be copied. {reason}{kept}")
        return
    job.message = f"{reason} Studio keeps trying."
    if job.failures <= _NOTED_FAILURES:
        transitions.note(job, job.message)
    wait = health.backoff(job.failures, 30)
    if job.expires_at and job.expires_at > now:
        wait = min(wait, max((job.expires_at - now).total_seconds() / 2, 1))
    transitions.schedule(job, Step.SAVE, wait)


def _hopeless(job: Job, troubles: list[SaveFailure], asked: bool) -> bool:
    now, causes = timezone.now(), {trouble.cause for trouble in troubles}
    if causes == {"barred"}:
        return True
    if job.gone_since and asked:
        expired = job.expires_at is not None and job.expires_at < now
        return expired or job.gone_since + GONE_FOR_GOOD < now
    announced = job.watched_from or now
    end = (
        job.expires_at + SILENT_AFTER_EXPIRY
        if job.expires_at
        else announced + SILENT_WITHOUT_EXPIRY
    )
    return "storage" not in causes and job.failures > _NOTED_FAILURES and end < now

"""Checks of Studio's own parts."""

import secrets
import shutil
from pathlib import Path

from django.conf import settings
from django.core import checks
from django.core.files.storage import storages
from django.db import connection, transaction
from django.utils import timezone
from django_q.brokers import get_broker

from generations.assets import store
from generations.assets.errors import StorageUnavailable
from generations.models import Chore, JobState
from providers.database import writing
from providers.http.addresses import is_local
from studio.datafolder.prepare import has_database, prepare
from studio.doctor.findings import Findings, Level
from studio.formatting import counted, size
from studio.monitoring import measurements

_MB = 1024 * 1024
_LOW_SPACE, _NO_SPACE = 5120 * _MB, 100 * _MB
_QUICK_TO_READ = 500 * _MB
_SLOW_SAVE_SECONDS = 600
# Django's four ways of saying that the address is not HTTPS, which `address` says once.
_PLAIN_HTTP = {"security.W004", "security.W008", "security.W012", "security.W016"}


def database() -> Findings:
    is_new = not has_database()
    prepare()
    with writing():
        Chore.objects.create(name=f"doctor-{secrets.token_hex(8)}", due_at=timezone.now())
        transaction.set_rollback(True)
    name = connection.settings_dict["NAME"]
    version = ".".join(map(str, connection.get_database_version()))
    if connection.vendor == "sqlite" and Path(name).stat().st_size < _QUICK_TO_READ:
        (verdict,) = connection.cursor().execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            yield Level.FAILED, f"{name} is damaged, so restore a backup. {verdict}"
            return
    if is_new:
        advice = "If you have a site, check STUDIO_DATA_DIR and STUDIO_DATABASE_URL."
        yield Level.WARNING, f"There was no database at {name}, so this one is new. {advice}"
    yield Level.OK, f"{connection.display_name} {version}, {name}: up to date, and takes writes."


def address() -> Findings:
    url = settings.PUBLIC_URL
    if not settings.PUBLIC_URL_IS_SET:
        yield Level.NOTE, f"STUDIO_PUBLIC_URL is not set, so links lead to {url}."
    elif url.startswith("https://") or is_local(url):
        yield Level.OK, f"Links lead to {url}."
    else:
        yield Level.WARNING, f"{url} is not HTTPS, so passwords and tokens travel unencrypted."


def deployment() -> Findings:
    problems = [
        problem
        for problem in checks.run_checks(include_deployment_checks=True)
        if problem.is_serious(checks.WARNING)
        if not problem.is_silenced() and problem.id not in _PLAIN_HTTP
    ]
    for problem in problems:
        level = Level.FAILED if problem.is_serious() else Level.WARNING
        yield level, f"{problem.msg} ({problem.id})"
    if not problems:
        but = "" if settings.SECURE_SSL_REDIRECT else ", apart from those that need HTTPS"
        yield Level.OK, f"Django's deployment checks pass{but}."


def storage() -> Findings:
    try:
        yield from _round_trip()
    except StorageUnavailable as error:
        needs = (
            "Studio needs s3:GetObject, s3:PutObject, s3:DeleteObject and s3:AbortMultipartUpload "
            "on the bucket's objects, and s3:ListBucket on the bucket."
        )
        yield Level.FAILED, f"The bucket cannot be used: {error.__cause__}. {needs}"


def _round_trip() -> Findings:
    files = storages["default"]
    bucket = getattr(files, "bucket_name", "")
    place = f"The bucket {bucket}" if bucket else settings.DATA_DIR / "files"
    name, content = f"doctor-{secrets.token_hex(8)}", secrets.token_bytes(64)
    with store.scratch() as folder:
        (folder / name).write_bytes(content)
        store.put(name, folder / name)
    try:
        read = b"".join(store.read(name, 0, len(content)))
    finally:
        files.delete(name)
    if read != content:
        yield Level.FAILED, f"{place} gave back other bytes than were written."
    elif files.exists(name):
        yield Level.FAILED, f"{place} kept a file that was deleted."
    else:
        yield Level.OK, f"{place}: a file was written, read and deleted."


def disk() -> Findings:
    free = shutil.disk_usage(settings.DATA_DIR).free
    if free >= _LOW_SPACE:
        yield Level.OK, f"{size(free)} free for the data folder."
    else:
        level = Level.FAILED if free < _NO_SPACE else Level.WARNING
        yield level, f"Only {size(free)} free for the data folder. Saving results needs room."


def queue() -> Findings:
    # Django-Q's own ping of the database asks it nothing.
    get_broker().queue_size()
    place = "Redis" if "redis" in settings.Q_CLUSTER else "the database"
    jobs = measurements.open_jobs()
    yield Level.OK, f"In {place}, with {counted(jobs[JobState.QUEUED], 'job')} waiting to be sent."
    if unconfirmed := jobs[JobState.UNCONFIRMED]:
        yield Level.WARNING, f"{counted(unconfirmed, 'unconfirmed job')} for an admin to settle."
    if (waited := measurements.oldest_unsaved_seconds()) > _SLOW_SAVE_SECONDS:
        yield Level.WARNING, f"A paid result has waited {waited / 60:,.0f} minutes to be saved."


def worker() -> Findings:
    if alive := measurements.workers_alive():
        yield Level.OK, f"{counted(alive, 'worker')} running."
    else:
        yield Level.WARNING, "No worker is running. Start studio serve or studio worker."

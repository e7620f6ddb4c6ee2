"""Recurring tasks. Each runs on one worker, whichever moves its due time on first."""

import logging
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.management import call_command
from django.db.models import Q
from django.utils import timezone
from django.utils.module_loading import import_string
from django_q.models import OrmQ

from generations.assets.deletions import finish_deletions
from generations.assets.measuring import measure_remaining
from generations.models import Chore, Worker
from generations.reports.chores import read_balances, send_warnings
from generations.worker.deliveries import sweep_deliveries
from providers import catalogue, routing
from providers.database import writing
from providers.database.encryption import WrongEncryptionKey
from providers.errors import ProviderError

logger = logging.getLogger(__name__)

CATALOGUE_AGE = timedelta(hours=6)
_ABANDONED = timedelta(hours=12)


def refresh_catalogues() -> None:
    old = Q(catalogue_at__isnull=True) | Q(catalogue_at__lt=timezone.now() - CATALOGUE_AGE)
    for credential in routing.usable().filter(old):
        try:
            catalogue.refresh(credential)
        except (ProviderError, WrongEncryptionKey) as error:
            logger.warning("The models of %s were not refreshed: %s", credential, error)


def sweep() -> None:
    """Remove what killed processes and old sign-ins left behind."""
    with writing():
        Worker.objects.filter(seen_at__lt=timezone.now() - _ABANDONED).delete()
        OrmQ.objects.filter(lock__lt=timezone.now() - _ABANDONED).delete()
        call_command("clearsessions")
    for path in settings.SCRATCH_DIR.glob("*"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _ABANDONED.total_seconds():
                shutil.rmtree(path) if path.is_dir() else path.unlink()


CHORES: dict[Callable[[], object], timedelta] = {
    read_balances: timedelta(minutes=5),
    send_warnings: timedelta(minutes=1),
    refresh_catalogues: timedelta(minutes=30),
    sweep: timedelta(hours=1),
    finish_deletions: timedelta(minutes=10),
    measure_remaining: timedelta(hours=1),
    sweep_deliveries: timedelta(hours=6),
    **{import_string(path): interval for path, interval in settings.FEATURE_CHORES.items()},
}


def run_due() -> None:
    due_at = dict(Chore.objects.values_list("name", "due_at"))
    for name, chore in _by_name().items():
        now, interval = timezone.now(), CHORES[chore]
        if due_at.get(name, now) > now:
            continue
        with writing():
            Chore.objects.get_or_create(name=name, defaults={"due_at": now})
            won = Chore.objects.filter(name=name, due_at__lte=now).update(due_at=now + interval)
        if won:
            chore()


def _by_name() -> dict[str, Callable[[], object]]:
    """A due time is stored under the function's name, or its whole path if that name is taken."""
    named: dict[str, Callable[[], object]] = {}
    for chore in CHORES:
        name = chore.__name__
        named[f"{chore.__module__}.{name}" if name in named else name] = chore
    return named

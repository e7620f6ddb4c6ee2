"""Running one Django-Q cluster, and keeping a pump alive in it."""

import logging
import signal
import socket
import time
import uuid
from collections import Counter
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone
from django_q.brokers import get_broker
from django_q.cluster import Cluster

from generations import database_probe
from generations.models import Worker
from generations.worker import leases, processes, pump
from providers.database import recover_connection, writing

logger = logging.getLogger(__name__)

# Seconds without a heartbeat before another pump is enqueued, and before the cluster is given up:
# killing one of its idle processes can wedge the rest.
_REPLACE_PUMP = 5
_RESTART = 14
# Spawned processes load Django afresh, which takes long on a busy machine.
_FIRST_BEAT = 60
_REMIND = 10


def run(seat: str) -> None:
    """Return on SIGTERM, or when the cluster needs a restart. The caller ends its processes.

    `seat` ends the cluster's name and starts its leases. A supervisor gives its clusters the same
    seat, one after another, so whatever is leased to the seat now belongs to a dead one.
    """
    # A queue of its own, so that each of several clusters keeps exactly one pump.
    name = f"{socket.gethostname()[:80]}-{uuid.uuid4().hex[:8]}-{seat}"
    # Without the database, the leases still lapse in their own time.
    with suppress(Error):
        leases.expire(seat)
    _call_pump(name)
    processes.start_by(settings.WORKER_START)
    cluster = Cluster(get_broker(name))
    # Django-Q's own handler would wait for the pump with no deadline.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(pump.stopping, "value", 1))
    # Last, because even making the broker connects.
    _disconnect()
    cluster.start()
    _watch(cluster, name)
    pump.stopping.value = 1
    _wind_down(name, seat)


def _watch(cluster: Cluster, name: str) -> None:
    alive_at = called_at = looked_at = time.monotonic()
    patience = _FIRST_BEAT if settings.WORKER_START == "spawn" else _RESTART
    while not pump.stopping.value and cluster.sentinel.is_alive():
        time.sleep(0.1)
        now = time.monotonic()
        if now - looked_at < 1:
            continue
        # Time in which this process itself stood still, as on a sleeping laptop, does not count.
        alive_at, looked_at = max(alive_at, alive_at + (now - looked_at) - 2), now
        if _beating(name):
            alive_at, patience = now - leases.RENEW_SECONDS, _RESTART
        elif now - alive_at > patience:
            if not (pump.is_sending() or _kept_waiting()):
                logger.error("The worker has had no heartbeat for %d seconds", patience)
                return
            alive_at = time.monotonic()
        elif min(now - alive_at, now - called_at) > _REPLACE_PUMP:
            called_at = now
            if not database_probe.database_trouble():
                _call_pump(name)


def _beating(name: str) -> bool:
    if time.monotonic() - pump.beat_at.value < leases.RENEW_SECONDS + 1:
        return True
    recent = timezone.now() - timedelta(seconds=leases.RENEW_SECONDS + 1)
    try:
        return Worker.objects.filter(name=name, seen_at__gt=recent).exists()
    except Error:
        # A restart would not bring the database back, and would lose answers not yet recorded.
        recover_connection()
        return True


def _kept_waiting() -> bool:
    """The heartbeat is late only because the database is not taking writes."""
    started = time.monotonic()
    return bool(database_probe.database_trouble()) or time.monotonic() - started > 1


def _call_pump(name: str) -> None:
    try:
        pump.enqueue(name)
    except Exception as error:
        # Each broker has errors of its own.
        logger.warning("The queue cannot be reached: %s", error)


def _disconnect() -> None:
    """A connection, or a pool and its threads, must not cross a fork."""
    connection.close()
    if close_pool := getattr(connection, "close_pool", None):
        close_pool()


def _wind_down(name: str, seat: str) -> None:
    """Let paid calls in flight finish, and free everything else for the next worker."""
    deadline = time.monotonic() + settings.STOP_GRACE
    said_at = -float(_REMIND)
    # Twice in a row, because the pump may have been claiming when it was told to stop.
    clear = 0
    while clear < 2:
        time.sleep(0.1)
        awaited, now = _awaited(seat), time.monotonic()
        clear = 0 if awaited else clear + 1
        if awaited and now >= deadline:
            logger.warning("STUDIO_STOP_GRACE is over, so Studio stops without %s", awaited)
            break
        if awaited and now - said_at >= _REMIND:
            said_at = now
            if trouble := database_probe.database_trouble():
                awaited += f", and for the database to take their answers ({trouble})"
            logger.warning("Before it stops, Studio is waiting for %s", awaited)
    # What cannot be removed now is swept up later. Each broker has errors of its own.
    with suppress(Exception):
        with writing():
            Worker.objects.filter(name=name).delete()
        get_broker(name).delete_queue()


def _awaited(seat: str) -> str:
    """What stopping now would lose, in words, or nothing."""
    try:
        leased = not leases.release(seat)
    except Error:
        recover_connection()
        leased = False
    # A lease lapses while it cannot be renewed, so only the pump knows what it still holds.
    if not (leased or pump.is_sending()):
        return ""
    try:
        models = Counter(leases.in_flight(seat).values_list("model__slug", flat=True))
    except Error:
        return "its paid calls in flight"
    names = ", ".join(f"{count} to {slug}" for slug, count in models.most_common())
    return names and f"its paid calls in flight ({names})"

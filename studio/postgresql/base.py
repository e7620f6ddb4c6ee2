"""Getting a connection while PostgreSQL may be away.

The pool alone cannot tell an outage from a crowd, so it keeps every caller for its whole timeout.
And it doubles its pause between attempts, so it would come back as late as the outage was long.
"""

import logging
import threading
import time
from contextlib import suppress
from typing import Any

import psycopg
from django.core.signals import request_started
from django.db import connection
from django.db.backends.postgresql import base
from psycopg_pool import ConnectionPool, PoolTimeout

logger = logging.getLogger(__name__)

_PATIENCE = 30.0
_LOOK_SECONDS = 1.0
# The shortest that libpq allows.
_CONNECT_SECONDS = 2


class _Server:
    """What this process's threads know of it."""

    def __init__(self) -> None:
        # Why it is away, or nothing.
        self.trouble = ""
        self.known_at = float("-inf")
        self._looking = threading.Lock()

    def look(self, pool: ConnectionPool, parameters: dict[str, Any]) -> None:
        """One thread at a time tries a connection of its own, and the others go on."""
        if time.monotonic() - self.known_at < _LOOK_SECONDS or not self._looking.acquire(False):
            return
        before = self.trouble
        try:
            self.trouble = _why_unreachable(parameters)
            # By itself the pool finds its dead connections one by one, with ever longer pauses.
            pool.check()
            # A server that is full, or slow to admit, still serves the connections that it has.
            if pool.get_stats()["pool_available"]:
                self.trouble = ""
        finally:
            self.known_at = time.monotonic()
            self._looking.release()
        if self.trouble and not before:
            logger.error("The database cannot be reached: %s", self.trouble)
        elif before and not self.trouble:
            logger.warning("The database can be reached again")


def _why_unreachable(parameters: dict[str, Any]) -> str:
    try:
        psycopg.connect(**parameters | {"connect_timeout": _CONNECT_SECONDS}).close()
    except psycopg.OperationalError as error:
        return " ".join(str(error).split())
    return ""


_server = _Server()


class DatabaseWrapper(base.DatabaseWrapper):
    # A new request is turned away at once. One that has begun, and the worker, wait a while.
    new_request = False
    # Django's type stubs lack it.
    pool: ConnectionPool | None

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        if not self.pool:
            return super().get_new_connection(conn_params)
        self.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
        self.pool.open()
        deadline, wait = time.monotonic() + _PATIENCE, _LOOK_SECONDS
        while (left := deadline - time.monotonic()) > 0:
            if not _server.trouble:
                with suppress(PoolTimeout):
                    found = self.pool.getconn(min(wait, left))
                    self.new_request, _server.known_at = False, time.monotonic()
                    return found
            _server.look(self.pool, conn_params)
            if not _server.trouble:
                # Asking again goes to the end of the line, so in a crowd it must be rare.
                wait *= 2
            elif self.new_request:
                break
            else:
                wait = _LOOK_SECONDS
                time.sleep(_LOOK_SECONDS / 4)
        raise psycopg.OperationalError(_server.trouble or "no connection came free in time")


def _on_request(**_: object) -> None:
    connection.new_request = True  # type: ignore[attr-defined]


request_started.connect(_on_request)

"""Passing SQLite connections between a web server's threads. PostgreSQL has a pool of its own.

Each request that waits starts a thread and ends one, and a new connection has to read the whole
schema, which costs about as much as answering a poll.
"""

from collections import deque
from contextlib import suppress

from django.core.signals import request_finished, request_started
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.backends.base.base import BaseDatabaseWrapper

# Each keeps files open and a cache.
_MOST = 8
# None in a process that does not share them.
_spare: deque[BaseDatabaseWrapper] | None = None


def share_between_requests() -> None:
    """For a process that will not fork."""
    global _spare
    if connection.vendor == "sqlite":
        _spare = deque()
        request_started.connect(take)
        request_finished.connect(give_up)


def give_up(**_: object) -> None:
    """Leave this thread with no connection. Its next query opens one, unless it `take`s one."""
    own = connections[DEFAULT_DB_ALIAS]
    if _spare is None or len(_spare) >= _MOST or own.connection is None or own.in_atomic_block:
        own.close()
        return
    if not own.allow_thread_sharing:
        own.inc_thread_sharing()
    del connections[DEFAULT_DB_ALIAS]
    _spare.append(own)


def take(**_: object) -> None:
    """The one that was used last, whose cache is the freshest."""
    if _spare and connection.connection is None:
        with suppress(IndexError):
            connections[DEFAULT_DB_ALIAS] = _spare.pop()

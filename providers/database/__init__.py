"""How threads share the database."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TypeVar

from django.db import InterfaceError, OperationalError, connection, transaction

logger = logging.getLogger(__name__)

T = TypeVar("T")
OUTAGE_MESSAGE = "Studio cannot reach its database. Try again in a moment."
OUTAGE_HEADERS = {"Retry-After": "5"}
_LONGEST_WAIT = 2.0
# SQLite's waiting writers try again this often, so a shorter pause might let none of them in.
_TURN = 0.11
_sqlite_writer = threading.RLock()


@contextmanager
def writing(*, savepoint: bool = True) -> Iterator[None]:
    """A transaction that writes. Never make a network call inside one.

    SQLite has one writer at a time, and its waiters sleep and retry, so a crowd of threads can
    starve one of them. The threads of a process queue on a lock instead.
    Without a `savepoint`, an error in here also undoes any transaction around it.
    """
    # Inside a transaction this thread is SQLite's writer already, and must not wait for the queue.
    queues = connection.vendor == "sqlite" and not connection.in_atomic_block
    with _sqlite_writer if queues else nullcontext(), transaction.atomic(savepoint=savepoint):
        yield


def taking_turns(chunks: Iterable[T]) -> Iterator[T]:
    """Chunks to write in one transaction each, with room between them for others' writes."""
    began = time.monotonic()
    for number, chunk in enumerate(chunks):
        # Inside a transaction, a pause would only hold the lock for longer.
        blocks_others = connection.vendor == "sqlite" and not connection.in_atomic_block
        if number and blocks_others and time.monotonic() - began > _TURN:
            time.sleep(_TURN)
            began = time.monotonic()
        yield chunk


@contextmanager
def without_jit() -> Iterator[None]:
    """For a read of many index look-ups, which PostgreSQL takes longer to compile than to run."""
    if connection.vendor == "sqlite":
        yield
        return
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL jit = off")
        yield


def patiently(write: Callable[[], T], what: str) -> T:
    """Repeat a write for as long as the database is away or its disk is full.

    For a thread that holds the only copy of a provider's answer. `what` names it in the log.
    """
    wait = 0.0
    while True:
        try:
            return write()
        except (OperationalError, InterfaceError) as error:
            if not wait:
                logger.warning("%s cannot be recorded, and is held until it can: %s", what, error)
            recover_connection()
            give_back_connection()
            wait = min(2 * wait or 0.25, _LONGEST_WAIT)
            time.sleep(wait)


def is_outage(error: BaseException | None) -> bool:
    """Whether PostgreSQL could not be reached, hung up or was shutting down."""
    if not isinstance(error, OperationalError):
        return False
    # Only psycopg's errors have a code, and it is None unless the server answered.
    code = getattr(error.__cause__, "sqlstate", "")
    return code is None or code.startswith(("08", "57P"))


def give_back_connection() -> None:
    """Return this thread's connection to PostgreSQL's pool, ahead of a long wait."""
    if connection.vendor != "sqlite" and not connection.in_atomic_block:
        connection.close()


def recover_connection() -> None:
    """After an error, drop this thread's connection if it is broken, so the next use reconnects."""
    if not connection.in_atomic_block:
        connection.close_if_unusable_or_obsolete()

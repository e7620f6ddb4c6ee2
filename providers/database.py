"""How threads share the database."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from django.db import connection, transaction

_sqlite_writer = threading.RLock()


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that writes. Never make a network call inside one.

    SQLite has one writer at a time, and its waiters sleep and retry, so a crowd of threads can
    starve one of them. The threads of a process queue on a lock instead.
    """
    # Inside a transaction this thread is SQLite's writer already, and must not wait for the queue.
    queues = connection.vendor == "sqlite" and not connection.in_atomic_block
    with _sqlite_writer if queues else nullcontext(), transaction.atomic():
        yield


def give_back_connection() -> None:
    """Return this thread's connection to PostgreSQL's pool, ahead of a long wait."""
    if connection.vendor != "sqlite" and not connection.in_atomic_block:
        connection.close()


def recover_connection() -> None:
    """After an error, drop this thread's connection if it is broken, so the next use reconnects."""
    if not connection.in_atomic_block:
        connection.close_if_unusable_or_obsolete()

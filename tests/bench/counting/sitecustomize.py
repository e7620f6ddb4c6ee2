"""Makes each `studio` process append a line to a file for every SQL statement that it runs.

The line is "W" for a transaction's first write, and "S" for any other statement.
"""

import os
from pathlib import Path

from django.db.backends.signals import connection_created

# Opened for each line, because a child that the supervisor forks closes the files it inherits.
_LOG = Path(os.environ["BENCH_STATEMENTS"])


def _note(execute, sql, params, many, context):
    database, line = context["connection"], b"S\n"
    if sql.startswith(("INSERT", "UPDATE", "DELETE")):
        outermost = database.atomic_blocks[0] if database.atomic_blocks else object()
        if getattr(database, "last_written_in", None) is not outermost:
            database.last_written_in, line = outermost, b"W\n"
    if not sql.startswith("BEGIN"):
        with _LOG.open("ab") as log:
            log.write(line)
    return execute(sql, params, many, context)


def _wrap(connection, **_):
    if _note not in connection.execute_wrappers:
        connection.execute_wrappers.append(_note)


connection_created.connect(_wrap)

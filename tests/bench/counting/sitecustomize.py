"""Makes each `studio` process append a line to a file for every SQL statement that it runs.

The line is "W" for a transaction's first write, and "S" for any other statement.
"""

import os

from django.db.backends.signals import connection_created

_LOG = os.open(os.environ["BENCH_STATEMENTS"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)


def _note(execute, sql, params, many, context):
    database, line = context["connection"], b"S\n"
    if sql.startswith(("INSERT", "UPDATE", "DELETE")):
        outermost = database.atomic_blocks[0] if database.atomic_blocks else object()
        if getattr(database, "last_written_in", None) is not outermost:
            database.last_written_in, line = outermost, b"W\n"
    if not sql.startswith("BEGIN"):
        os.write(_LOG, line)
    return execute(sql, params, many, context)


def _wrap(connection, **_):
    if _note not in connection.execute_wrappers:
        connection.execute_wrappers.append(_note)


connection_created.connect(_wrap)

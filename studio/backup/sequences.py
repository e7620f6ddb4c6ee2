"""The highest id that each table has given out, which may be that of a row since deleted.

The ledger outlives jobs and names them by id, so a new job must never get an old one's.
"""

from collections.abc import Mapping

from django.db import connection, transaction

_POSTGRES_SEQUENCES = """
    SELECT owner.relname, sequence.oid::regclass::text, pg_sequence_last_value(sequence.oid)
    FROM pg_class sequence
    JOIN pg_depend link ON link.objid = sequence.oid AND link.deptype IN ('a', 'i')
        AND link.classid = 'pg_class'::regclass AND link.refclassid = 'pg_class'::regclass
    JOIN pg_class owner ON owner.oid = link.refobjid
    WHERE sequence.relkind = 'S' AND pg_table_is_visible(owner.oid)
"""


def read() -> dict[str, int]:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name, seq FROM sqlite_sequence")
        else:
            cursor.execute(_POSTGRES_SEQUENCES)
        return {table: last for table, *_, last in cursor.fetchall() if last}


def raise_to(highest: Mapping[str, int]) -> None:
    """Never lowers a sequence, and passes over tables that are gone."""
    now, tables = read(), connection.introspection.table_names()
    behind = {t: last for t, last in highest.items() if t in tables and last > now.get(t, 0)}
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            for table, last in behind.items():
                with transaction.atomic():
                    cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                    cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])
            return
        cursor.execute(_POSTGRES_SEQUENCES)
        for table, sequence, _ in cursor.fetchall():
            if table in behind:
                cursor.execute("SELECT setval(%s, %s)", [sequence, behind[table]])

"""Making and storing thousands of rows that are mostly alike.

Django's constructor and `bulk_create` handle every field of every row, and on SQLite `bulk_create`
takes a statement for each 999 values. Here the cost is in the fields that differ.
"""

import gc
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.base import ModelState

Row = TypeVar("Row", bound=models.Model)

# These store a str or an int as it is.
_PLAIN = (models.CharField, models.TextField, models.IntegerField, models.ForeignKey)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making many objects that stay alive, each wave of which has Python walk its whole heap.

    Those walks cost a third of a large batch's start. The pause is process-wide, so keep it short.
    """
    if not gc.isenabled():  # Whoever paused it starts it again.
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def like(pattern: Row, **columns: object) -> Row:
    """A copy of an unsaved row. It shares every other value, even one from a random default."""
    row = object.__new__(type(pattern))
    row.__dict__ = pattern.__dict__ | columns
    row._state = ModelState()
    row._state.fields_cache = pattern._state.fields_cache.copy()
    return row


def insert(rows: Sequence[models.Model]) -> None:
    """Store new rows of one model in one statement, and give them their ids, in order.

    As with `bulk_create`, no signal is sent. Nor does `pre_save` run, so `auto_now` has no effect.
    """
    if not rows:
        return
    database, meta = connections[DEFAULT_DB_ALIAS], rows[0]._meta
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field]
    table = map(itemgetter(*(field.attname for field in fields)), map(vars, rows))
    sqlite = database.vendor == "sqlite"
    # A value that all rows share is sent once. The others go together, as a JSON list of lists.
    selected, shared = [], []
    differing: list[list[object]] = []
    for field, given in zip(fields, zip(*table, strict=True), strict=True):
        values = _with_related_ids(field, rows, given)
        if len(set(map(id, values))) == 1:
            sql = "%s"
            shared.append(_prepared(field, values[0], database))
        else:
            place = len(differing)
            sql = f"json_extract(value, '$[{place}]')" if sqlite else f"value ->> {place}"
            differing.append(_all_prepared(field, values, database))
        # Without its length, since a cast to varchar(n) would cut what the column should refuse.
        kind = str(field.db_type(database)).partition("(")[0]
        selected.append(sql if sqlite else f"CAST({sql} AS {kind})")
    lists = list(zip(*differing, strict=True)) or [()] * len(rows)
    quote = database.ops.quote_name
    statement = (
        f"INSERT INTO {quote(meta.db_table)} ({', '.join(quote(str(f.column)) for f in fields)})"
        f" SELECT {', '.join(selected)} FROM "
    )
    parameters: list[Any] = [*shared, json.dumps(lists, ensure_ascii=False, default=str)]
    with database.cursor() as cursor:
        if sqlite:
            # It has one writer at a time, so the ids run on without a gap.
            cursor.execute(f"{statement} json_each(%s)", parameters)
            ids = list(range(cursor.lastrowid - len(rows) + 1, cursor.lastrowid + 1))
        else:
            source = f"jsonb_array_elements(%s::jsonb) RETURNING {quote(str(meta.pk.column))}"
            cursor.execute(f"{statement} {source}", parameters)
            ids = sorted(pk for (pk,) in cursor.fetchall())
    for row, pk in zip(rows, ids, strict=True):
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
        if meta.auto_field:
            setattr(row, meta.auto_field.attname, pk)


def _with_related_ids(
    field: "models.Field[Any, Any]", rows: Sequence[models.Model], values: Sequence[object]
) -> Sequence[object]:
    """A row may have been given the one that it belongs to before that had an id."""
    if not field.is_relation or field.null or None not in values:
        return values
    for row, value in zip(rows, values, strict=True):
        if value is None:
            vars(row)[field.attname] = row._state.fields_cache[field.name].pk
    return [vars(row)[field.attname] for row in rows]


def _all_prepared(
    field: "models.Field[Any, Any]", values: Sequence[object], database: BaseDatabaseWrapper
) -> list[object]:
    if isinstance(field, _PLAIN):
        return list(values)
    # By identity: 1 and True are equal, and a dict cannot be a key.
    distinct = dict(zip(map(id, values), values, strict=True))
    prepared = {key: _prepared(field, value, database) for key, value in distinct.items()}
    return [prepared[id(value)] for value in values]


def _prepared(
    field: "models.Field[Any, Any]", value: object, database: BaseDatabaseWrapper
) -> object:
    if value is None:
        return None
    if isinstance(field, models.JSONField):
        return json.dumps(value, cls=field.encoder)
    return field.get_db_prep_save(value, database)

"""A table's rows as parts that either database can load: gzipped JSON lines, columns first."""

import base64
import gzip
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import BigIntegerField, Case, F, Field, Model, TextField, When
from django.db.models.functions import Cast

from generations.models import JobState
from providers.database.text import made_storable

UNSENT = (JobState.QUEUED, JobState.SENDING)

_PART_SIZE = 1024 * 1024
# Kept as stored: JSON so that null and NULL stay apart, and amounts as their whole numbers.
_AS_STORED = {"JSONField": TextField, "BigIntegerField": BigIntegerField}
_PLAIN = re.compile(r"(Char|Text|JSON|Boolean|Float|\w*Integer|\w*Auto)Field")
# In JSON text, the escape of a NUL or of half a surrogate pair. Other escapes are stepped over.
_ESCAPE = re.compile(
    r"\\ud[89ab]..\\ud[c-f]..|(?P<unstorable>\\u(0000|d[89a-f]..))|\\.", re.IGNORECASE
)


def dump(model: type[Model]) -> Iterator[bytes]:
    fields = _fields(model)
    encode = json.JSONEncoder(separators=(",", ":"), default=_as_text).encode
    heading = encode([field.column for field in fields])
    rows = model._base_manager.order_by("pk").values_list(*map(_source, fields))
    holds_files = any(field.get_internal_type() == "BinaryField" for field in fields)
    lines, size = [], 0
    for row in rows.iterator(chunk_size=1 if holds_files else 100):
        lines.append(encode(row))
        size += len(lines[-1])
        if size > _PART_SIZE:
            yield _part(heading, lines)
            lines, size = [], 0
    if lines:
        yield _part(heading, lines)


def load(model: type[Model], part: bytes) -> None:
    """Insert a part's rows as they are: no defaults, no `save`, no signals."""
    text = gzip.decompress(part)
    columns, *rows = json.loads(b"[" + b",".join(text.splitlines()) + b"]")
    by_column = {field.column: field for field in _fields(model)}
    fields = [by_column[column] for column in columns]
    must_clean = connection.vendor == "postgresql" and (b"\\u0000" in text or b"\\\\ud" in text)
    for index, field in enumerate(fields):
        if convert := _converter(field, must_clean):
            for row in rows:
                if row[index] is not None:
                    row[index] = convert(row[index])
    _insert(model._meta.db_table, columns, rows)


def _fields(model: type[Model]) -> list["Field[Any, Any]"]:
    return [field for field in model._meta.local_fields if field.column]


def _source(field: "Field[Any, Any]") -> Any:
    if (field.model._meta.label_lower, field.name) == ("generations.job", "due_at"):
        # An unsent job is never due in an archive, so no worker can send it, whatever happens.
        return Case(When(state__in=UNSENT, then=None), default=F("due_at"))
    stored = None if field.is_relation else _AS_STORED.get(field.get_internal_type())
    return Cast(field.attname, stored()) if stored else field.attname


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _part(heading: str, lines: list[str]) -> bytes:
    return gzip.compress("\n".join([heading, *lines, ""]).encode(), compresslevel=3)


def _converter(field: "Field[Any, Any]", must_clean: bool) -> Callable[[Any], Any] | None:
    while target := getattr(field, "target_field", None):
        field = target
    kind, database = field.get_internal_type(), connections[DEFAULT_DB_ALIAS]
    if must_clean and kind in ("CharField", "TextField"):
        return made_storable
    if must_clean and kind == "JSONField":
        return _made_storable_json
    if _PLAIN.fullmatch(kind):
        return None
    return lambda value: field.get_db_prep_value(field.to_python(value), database)


def _made_storable_json(text: str) -> str:
    return _ESCAPE.sub(lambda escape: r"\ufffd" if escape["unstorable"] else escape[0], text)


def _insert(table: str, columns: Sequence[str], rows: list[list[Any]]) -> None:
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", rows)

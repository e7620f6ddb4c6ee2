"""The index's table in each database. Each gives its matches newest first, without sorting all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import connection

from generations.search.terms import Search


class Row(NamedTuple):
    id: int
    words: str
    terms: str


class SQLite:
    """FTS5 keeps each term's rows in id order, and reads them backwards as far as asked."""

    key = "rowid"

    def write(self, rows: Sequence[Row]) -> None:
        with connection.cursor() as cursor:
            cursor.executemany(
                "INSERT OR REPLACE INTO generations_search (rowid, words, terms)"
                " VALUES (%s, %s, %s)",
                rows,
            )

    def add(self, ids: list[int], term: str) -> None:
        """Give the term to those of these rows that lack it."""
        run(
            "UPDATE generations_search SET terms = terms || ' ' || %s"
            " WHERE rowid IN (SELECT value FROM json_each(%s))"
            " AND NOT instr(' ' || terms || ' ', %s)",
            [term, str(ids), f" {term} "],
        )

    def swap(self, pk: int, old: str, new: str) -> None:
        """Give a row the term `new` in place of `old`, unless it has it already."""
        run(
            "UPDATE generations_search"
            " SET terms = trim(replace(' ' || terms || ' ', %s, ' ') || %s)"
            " WHERE rowid = %s AND NOT instr(' ' || terms || ' ', %s)",
            [f" {old} ", new, pk, f" {new} "],
        )

    def matches(self, search: Search, ids: range, batch: int) -> Iterator[int]:
        condition, needles = search.condition("instr(words, %s)")
        sql = (
            "SELECT rowid FROM generations_search WHERE generations_search MATCH %s"
            f" AND rowid >= %s AND rowid < %s {condition} ORDER BY rowid DESC LIMIT %s"
        )
        expression, stop = search.expression('"', " AND ", " OR "), ids.stop
        while True:
            found = [pk for (pk,) in run(sql, [expression, ids.start, stop, *needles, batch])]
            yield from found
            if len(found) < batch:
                return
            stop, batch = found[-1], batch * 2


class PostgreSQL:
    """GIN has no order. So each row also has terms for the blocks of ids that it lies in, and a
    search reads back through windows of ids, widening them while they hold few matches."""

    key = "id"
    _BLOCKS = (2**9, 2**13, 2**17)
    _MOST_BLOCKS = 16
    # A window with this many matches is narrowed, not read. Above two of the smallest blocks.
    _CROWDED = 1500

    def write(self, rows: Sequence[Row]) -> None:
        terms = [
            " ".join([row.terms, *(self._block(size, row.id) for size in self._BLOCKS)])
            for row in rows
        ]
        run(
            "INSERT INTO generations_search (id, words, terms)"
            " SELECT id, words, array_to_tsvector(string_to_array(terms, ' '))"
            " FROM unnest(%s::bigint[], %s::text[], %s::text[]) AS given (id, words, terms)"
            " ON CONFLICT (id) DO UPDATE SET words = excluded.words, terms = excluded.terms",
            [[row.id for row in rows], [row.words for row in rows], terms],
        )

    def add(self, ids: list[int], term: str) -> None:
        run(
            "UPDATE generations_search SET terms = terms || %s::tsvector WHERE id = ANY(%s)",
            [term, ids],
        )

    def swap(self, pk: int, old: str, new: str) -> None:
        run(
            "UPDATE generations_search SET terms = ts_delete(terms, %s::text) || %s::tsvector"
            " WHERE id = %s AND NOT %s = ANY(tsvector_to_array(terms))",
            [old, new, pk, new],
        )

    def matches(self, search: Search, ids: range, batch: int) -> Iterator[int]:
        stop, width, growth = ids.stop, self._BLOCKS[0], 16
        while stop > ids.start:
            fitting = (size for size in self._BLOCKS if width <= size * self._MOST_BLOCKS)
            size = next(fitting, self._BLOCKS[-1])
            window = range(max((stop - width) // size * size, ids.start), stop)
            found = self._within(search, window, size)
            if len(found) == self._CROWDED:
                width, growth = max(min(width, len(window)) // 4, self._BLOCKS[0]), 2
            else:
                yield from sorted((pk for pk, exact in found if exact), reverse=True)
                stop, width = window.start, width * growth

    def _within(self, search: Search, window: range, size: int) -> list[tuple[Any, ...]]:
        starts = range(window.start // size * size, window.stop, size)
        blocks = " | ".join(f"'{self._block(size, start)}'" for start in starts)
        facets = [f"'{facet}'" for facet in search.facets]
        queries = [" & ".join([*facets, f"({blocks})"])]
        # Apart and second, so that GIN looks up a common word only for rows in the window. In one
        # query it would for every row of a rare filter, again in each window.
        if search.terms:
            queries.append(replace(search, facets=[]).expression("'", " & ", " | "))
        condition, needles = search.condition("strpos(words, %s) > 0")
        # The subqueries and the "+ 0" keep the planner from guessing, and so from leaving GIN.
        matched = " AND ".join(["terms @@ (SELECT %s::tsquery)"] * len(queries))
        return run(
            f"SELECT id, true {condition} FROM generations_search"
            f" WHERE {matched} AND id + 0 >= %s AND id + 0 < %s LIMIT %s",
            [*needles, *queries, window.start, window.stop, self._CROWDED],
        )

    def _block(self, size: int, pk: int) -> str:
        return f"_{size.bit_length()}_{pk // size}"


def table() -> SQLite | PostgreSQL:
    return SQLite() if connection.vendor == "sqlite" else PostgreSQL()


def run(sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return list(cursor.fetchall()) if cursor.description else []

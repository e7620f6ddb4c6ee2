"""Pages of rows by id, newest first: no count and no offset, so every page is as quick."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from django.db.models import Model, QuerySet

Row = TypeVar("Row", bound=Model)


@dataclass(frozen=True)
class Page(Generic[Row]):
    rows: list[Row]
    # The id to ask for older rows than, if there are any.
    before: int | None


def page(rows: QuerySet[Row], size: int, before: int | None = None) -> Page[Row]:
    if before is not None:
        rows = rows.filter(pk__lt=before)
    return cut(list(rows.order_by("-pk")[: size + 1]), size)


def cut(found: list[Row], size: int) -> Page[Row]:
    """From one more row than a page holds, if there are that many."""
    return Page(found[:size], found[size - 1].pk if len(found) > size else None)

"""What the routes read, under the access rule."""

import re
from typing import TypeVar

from django.db.models import QuerySet

from generations import access
from generations.access import Member
from generations.api import refusals
from generations.api.schemas import GenerationQuery
from generations.models import Asset, Generation
from generations.models.uid import UID_PATTERN

_Row = TypeVar("_Row", Asset, Generation)


def generation(member: Member, uid: str) -> Generation:
    """Also from the trash, so that a script's polling does not break on a tidy author."""
    rows = Generation.objects.filter(access.visible(member))
    return _one(rows.select_related("model").defer("model__described"), uid, "generation")


def asset(member: Member, uid: str) -> Asset:
    return _one(access.assets(member).select_related("blob"), uid, "file")


def page(member: Member, query: GenerationQuery) -> tuple[list[Generation], str | None]:
    rows = access.generations(member).select_related("model").order_by("-id")
    if query.q:
        rows = rows.filter(prompt__icontains=query.q)
    if query.model:
        rows = rows.filter(model__slug=query.model)
    if query.status:
        rows = rows.filter(status=query.status)
    if query.cursor:
        if not re.fullmatch("[0-9]{1,18}", query.cursor):
            raise refusals.invalid({"cursor": "Use the `next` of the page before."})
        rows = rows.filter(pk__lt=query.cursor)
    found = list(rows[: query.limit + 1])
    shown = found[: query.limit]
    return shown, str(shown[-1].pk) if len(found) > query.limit else None


def _one(rows: QuerySet[_Row], uid: str, what: str) -> _Row:
    if re.fullmatch(UID_PATTERN, uid) and (row := rows.filter(uid=uid).first()):
        return row
    raise refusals.not_found(what)

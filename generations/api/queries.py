"""What the routes read, under the access rule."""

import re
from typing import TypeVar

from django.db.models import QuerySet

from generations import access
from generations.access import Member
from generations.api import errors
from generations.api.schemas import GenerationQuery
from generations.models import Asset, Generation
from generations.models.uid import UID_PATTERN
from generations.search import query

_Row = TypeVar("_Row", Asset, Generation)


def generation(member: Member, uid: str) -> Generation:
    """Also from the trash, so that a script's polling does not break on a tidy author."""
    rows = Generation.objects.filter(access.visible(member))
    return _one(rows.select_related("model").defer("model__described"), uid, "generation")


def asset(member: Member, uid: str) -> Asset:
    return _one(access.assets(member).select_related("blob"), uid, "file")


def page(member: Member, asked: GenerationQuery) -> query.Page:
    filters = query.Filters(q=asked.q, model=asked.model, status=asked.status or "")
    try:
        return query.page(member, filters, cursor=asked.cursor, limit=asked.limit)
    except query.BadCursor as error:
        raise errors.invalid({"cursor": str(error)}) from None


def _one(rows: QuerySet[_Row], uid: str, what: str) -> _Row:
    if re.fullmatch(UID_PATTERN, uid) and (row := rows.filter(uid=uid).first()):
        return row
    raise errors.not_found(what)

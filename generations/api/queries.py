"""What the routes read, under the access rule."""

import re
from dataclasses import replace
from typing import TypeVar

from django.db.models import QuerySet

from generations import access
from generations.access import Member
from generations.api import errors
from generations.api.schemas import GenerationQuery
from generations.models import Asset, Generation, Project
from generations.models.uid import UID_PATTERN
from generations.search import query
from providers import routing
from providers.models import ProviderModel

_Row = TypeVar("_Row", Asset, Generation, Project)


def generation(member: Member, uid: str) -> Generation:
    """Also from the trash, so that a script's polling does not break on a tidy author."""
    rows = Generation.objects.filter(access.visible(member))
    return _one(
        rows.select_related("model", "project").defer("model__described"), uid, "generation"
    )


def asset(member: Member, uid: str) -> Asset:
    return _one(access.assets(member).select_related("blob"), uid, "file")


def project(uid: str) -> Project:
    return _one(Project.objects.all(), uid, "project")


def models(member: Member) -> QuerySet[ProviderModel]:
    """Those that can take work now, and that the token may use."""
    allowed = member.token_limits.allowed_models if member.token_limits else []
    rows = routing.available_models()
    return rows.filter(slug__in=allowed) if allowed else rows


def page(member: Member, asked: GenerationQuery) -> query.Page:
    filters = query.Filters(q=asked.q, model=asked.model, status=asked.status or "")
    if asked.project:
        if not (named := Project.objects.filter(uid=asked.project).first()):
            return query.Page([], None)
        filters = replace(filters, project=named.pk)
    try:
        return query.page(member, filters, cursor=asked.cursor, limit=asked.limit)
    except query.BadCursor as error:
        raise errors.invalid({"cursor": str(error)}) from None


def _one(rows: QuerySet[_Row], uid: str, what: str) -> _Row:
    if re.fullmatch(UID_PATTERN, uid) and (row := rows.filter(uid=uid).first()):
        return row
    raise errors.not_found(what)

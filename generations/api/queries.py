"""What the endpoints read, under the access rule."""

import re
from typing import TypeVar

from django.contrib.auth import get_user_model
from django.db.models import F, Model, QuerySet

from generations import access
from generations.access import Member
from generations.api import errors
from generations.api.schemas import GenerationQuery, HistoryFilters, Paging
from generations.models import Asset, Board, Generation, Project, ReviewLink
from generations.models.uid import UID_PATTERN
from generations.search import query
from providers import routing
from providers.models import ProviderModel

_Row = TypeVar("_Row", bound=Model)


def generation(member: Member, uid: str) -> Generation:
    """Also from the trash, so that a script's polling does not break on a tidy author."""
    rows = Generation.objects.filter(access.visible(member))
    return one(
        rows.select_related("model", "project", "author").defer("model__described"),
        uid,
        "generation",
    )


def asset(member: Member, uid: str) -> Asset:
    return one(access.assets(member).select_related("blob"), uid, "file")


def output(member: Member, uid: str) -> Asset:
    return one(access.outputs(member).select_related("blob", "generation"), uid, "output")


def review_link(uid: str) -> ReviewLink:
    return one(ReviewLink.objects.select_related("board"), uid, "review link")


def project(uid: str) -> Project:
    return one(Project.objects.all(), uid, "project")


def board(uid: str) -> Board:
    return one(Board.objects.all(), uid, "board")


def models(member: Member) -> QuerySet[ProviderModel]:
    """Those that can take work now, and that the token may use."""
    allowed = member.token_limits.allowed_models if member.token_limits else []
    rows = routing.available_models()
    return rows.filter(slug__in=allowed) if allowed else rows


def filters(asked: HistoryFilters) -> query.Filters | None:
    """None if they name a project or a member that there is not, and so find nothing."""
    given = {name: value for name, value in asked if name in HistoryFilters.model_fields and value}
    named = {
        "project": Project.objects.filter(uid=asked.project),
        "member": get_user_model().objects.filter(username=asked.member),
    }
    for name in named.keys() & given.keys():
        if (pk := named[name].values_list("pk", flat=True).first()) is None:
            return None
        given[name] = pk
    return query.Filters(**given)


def page(member: Member, asked: GenerationQuery) -> query.Page:
    return found(member, filters(asked), asked)


def found(member: Member, wanted: query.Filters | None, paging: Paging) -> query.Page:
    if wanted is None:
        return query.Page([], None)
    try:
        return query.page(member, wanted, cursor=paging.cursor, limit=paging.limit)
    except query.BadCursor as error:
        raise errors.invalid({"cursor": str(error)}) from None


def cut(rows: QuerySet[_Row], paging: Paging, by: str = "-pk") -> tuple[list[_Row], str | None]:
    """A page in the order of a field that no two rows share, and the next page's cursor."""
    field, beyond = by.removeprefix("-"), "lt" if by.startswith("-") else "gt"
    if paging.cursor:
        if not re.fullmatch("p[0-9]{1,9}", paging.cursor):
            raise errors.invalid({"cursor": str(query.BadCursor())})
        rows = rows.filter(**{f"{field}__{beyond}": int(paging.cursor[1:])})
    placed = list(rows.annotate(place=F(field)).order_by(by)[: paging.limit + 1])
    more = len(placed) > paging.limit
    return list(placed[: paging.limit]), f"p{placed[paging.limit - 1].place}" if more else None


def one(rows: QuerySet[_Row], uid: str, what: str) -> _Row:
    if re.fullmatch(UID_PATTERN, uid) and (row := rows.filter(uid=uid).first()):
        return row
    raise errors.not_found(what)

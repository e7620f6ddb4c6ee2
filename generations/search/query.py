"""The one query behind the gallery, boards, the trash, exports and the API's list."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.models import Asset, BoardItem, Favourite, Generation, Status
from generations.models.generation import LIVE, TEXT_TOOLS
from generations.search import index, names, paging, reviews, terms
from generations.search.tables import table
from providers.database.text import made_storable, storable
from providers.models import ProviderModel

PAGE_SIZE = 40
# Ids follow creation times, but the clocks of several machines can put a few rows out of order.
_DISORDER = 500


class BadCursor(ValueError):
    def __init__(self) -> None:
        super().__init__("That cursor is not one that Studio gave out. Start from the first page.")


@dataclass(frozen=True)
class Filters:
    """What to list. An empty field lets everything through."""

    q: str = ""
    member: int | None = None
    provider: str = ""
    model: str = ""  # Its slug.
    kind: str = ""
    status: str = ""
    # Whole days in the current time zone, both included.
    since: date | None = None
    until: date | None = None
    board: str = ""  # Its uid.
    favourites: bool = False
    # Only work that has something to look at, or is in progress.
    presentable: bool = False
    trash: bool = False
    project: int | None = None
    # A generation matches when one of its outputs meets all of these, and the board too.
    tag: str = ""
    review: str = ""
    commented: bool = False

    @property
    def of_review(self) -> bool:
        return bool(self.tag or self.review or self.commented)


@dataclass(frozen=True)
class Page:
    items: list[Generation]
    next: str | None


def page(
    member: Member,
    filters: Filters,
    *,
    cursor: str | None = None,
    limit: int = PAGE_SIZE,
    columns: Sequence[str] = (),
) -> Page:
    """Newest first. Each item comes with its author, model and cover. Raises BadCursor.

    With `columns`, only those of it and its cover are read, and neither author nor model.
    """
    before = position(cursor)
    if not all(storable(value) for name, value in vars(filters).items() if _exact(name, value)):
        return Page([], None)
    rows = matching(member, filters)
    if columns:
        rows = rows.prefetch_related(None).only(*columns)
    text = made_storable(filters.q)
    search = terms.of_query(text, names.mentioned(text))
    search.facets = _facets(member, filters)
    if search.literal:
        literal = search.literal
        own = Q(prompt__contains=literal) | Q(typed_prompt__contains=literal)
        rows = rows.filter(own | Q(inherited_prompt__contains=literal))
    if search.terms or search.facets:
        if filters.status:
            search.facets.append(index.status_facet(filters.status))
        found = _through_index(rows, search, _span(filters, before), limit + 1)
    elif filters.since or filters.until:
        ids = _span(filters, before)
        found = list(rows.filter(pk__gte=ids.start, pk__lt=ids.stop)[: limit + 1])
    else:
        found = list((rows if before is None else rows.filter(pk__lt=before))[: limit + 1])
    return paged(found, limit)


def everything(member: Member, filters: Filters) -> Iterator[list[Generation]]:
    """Page after page, for an export."""
    found = page(member, filters)
    yield found.items
    while found.next:
        found = page(member, filters, cursor=found.next)
        yield found.items


def in_order(member: Member, ids: Sequence[int]) -> Iterator[list[Generation]]:
    """Page after page of the generations named, for an export."""
    for start in range(0, len(ids), PAGE_SIZE):
        wanted = ids[start : start + PAGE_SIZE]
        found = matching(member, Filters()).in_bulk(wanted)
        yield [found[pk] for pk in wanted if pk in found]


def matching(member: Member, filters: Filters) -> QuerySet[Generation]:
    """Every filter but the words. Quick only when narrowed to some ids, as `page` does."""
    exact = {
        "author": filters.member,
        "provider": filters.provider,
        "model__slug": filters.model,
        "kind": filters.kind,
        "status": filters.status,
        "project": filters.project,
    }
    rows = access.with_trash(member) if filters.trash else access.generations(member)
    rows = rows.filter(**{field: value for field, value in exact.items() if value})
    if filters.since:
        rows = rows.filter(created_at__gte=_moment(filters.since, time.min))
    if filters.until:
        rows = rows.filter(created_at__lte=_moment(filters.until, time.max))
    if filters.board:
        items = BoardItem.objects.filter(board__uid=filters.board, generation=OuterRef("pk"))
        rows = rows.filter(Exists(items.filter(output__trashed_at__isnull=True)))
    if filters.favourites:
        rows = rows.filter(favourite_of(member))
    if filters.of_review:
        rows = rows.filter(Exists(reviewed(filters).filter(generation=OuterRef("pk"))))
    if filters.presentable:
        rows = rows.exclude(tool__in=TEXT_TOOLS)
        rows = rows.filter(Q(output_count__gt=0) | Q(status__in=[*LIVE, Status.SUCCEEDED]))
    return for_tiles(rows)


def reviewed(filters: Filters) -> QuerySet[Asset]:
    """The outputs that meet the tag, the review status and `commented`, and are on the board."""
    rows = reviews.matching(tag=filters.tag, review=filters.review, commented=filters.commented)
    if filters.board:
        its_own = Q(output=None) | Q(output=OuterRef("pk"))
        items = BoardItem.objects.filter(its_own, generation=OuterRef("generation"))
        rows = rows.filter(Exists(items.filter(board__uid=filters.board)))
    return rows if filters.trash else rows.filter(trashed_at=None)


def for_tiles(rows: QuerySet[Generation]) -> QuerySet[Generation]:
    # Prefetched, not joined: a join would give the planner other tables to start from.
    return rows.prefetch_related("author", "model").select_related("cover__blob").order_by("-pk")


def favourite_of(member: Member) -> Exists:
    """Whether any of a generation's kept outputs is."""
    marks = Favourite.objects.filter(member=member, generation=OuterRef("pk"))
    return Exists(marks.filter(output__trashed_at__isnull=True))


def position(cursor: str | None) -> int | None:
    """The id that a page's items lie below."""
    if not cursor:
        return None
    if not re.fullmatch("g[0-9]{1,18}", cursor):
        raise BadCursor
    return int(cursor[1:])


def paged(found: list[Generation], limit: int) -> Page:
    """From one more item than a page holds, if there are that many."""
    return with_cursor(paging.cut(found, limit))


def with_cursor(found: paging.Page[Generation]) -> Page:
    return Page(found.rows, cursor_after(found.before) if found.before else None)


def cursor_after(pk: int) -> str:
    return f"g{pk}"


def _exact(name: str, value: object) -> bool:
    return name != "q" and isinstance(value, str)


def _facets(member: Member, filters: Filters) -> list[str]:
    values = {
        "member": filters.member,
        "provider": filters.provider,
        "model": filters.model,
        "kind": filters.kind,
        "board": filters.board,
        "project": filters.project,
        "favourite": filters.favourites and member.pk,
    }
    own = [terms.facet(name, value) for name, value in values.items() if value]
    return own + reviews.facets(tag=filters.tag, review=filters.review, commented=filters.commented)


def _through_index(
    rows: QuerySet[Generation], search: terms.Search, ids: range, count: int
) -> list[Generation]:
    """The index proposes, newest first; SQL applies the access rule and has the last word."""
    found: list[Generation] = []
    batch = count + count // 4
    candidates = table().matches(search, ids, batch)
    while len(found) < count and (proposed := list(islice(candidates, batch))):
        found += rows.filter(pk__in=proposed)[: count - len(found)]
        batch = min(batch * 4, 2000)
    return found


def _span(filters: Filters, before: int | None) -> range:
    """The ids worth reading, so that a date far back or a retired model costs no more."""
    ids = Generation.objects.values_list("pk", flat=True)
    first, last = 0, ids.order_by("-pk").first() or 0
    if filters.since:
        later = ids.filter(created_at__gte=_moment(filters.since, time.min))
        first = min(later.order_by("created_at")[:_DISORDER], default=last + 1)
    if filters.until:
        earlier = ids.filter(created_at__lte=_moment(filters.until, time.max))
        last = max(earlier.order_by("-created_at")[:_DISORDER], default=0)
    model = Subquery(ProviderModel.objects.filter(slug=filters.model).order_by().values("pk"))
    owners = {
        "author_id": filters.member,
        "provider": filters.provider,
        "project_id": filters.project,
        "model_id": filters.model and model,
    }
    for column, value in owners.items():
        if value:
            # A range, not "=": only then is PostgreSQL sure to read the column's own index.
            theirs = ids.filter(**{f"{column}__gte": value, f"{column}__lte": value})
            last = min(last, theirs.order_by(f"-{column}", "-pk").first() or 0)
    return range(first, last + 1 if before is None else min(last + 1, before))


def _moment(day: date, at: time) -> datetime:
    # The calendar's first and last days have no equivalent in every time zone.
    return timezone.make_aware(datetime.combine(min(max(day, date(2, 1, 1)), date(9998, 1, 1)), at))

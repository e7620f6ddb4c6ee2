"""The gallery's files, to pick as references."""

from generations.access import Member
from generations.media import types
from generations.models import Asset
from generations.search import query
from providers.database.text import made_storable

_PAGE = 24


def page(member: Member, *, words: str, kind: str, cursor: str) -> tuple[list[Asset], str | None]:
    """Newest first, and the cursor of the next page."""
    filters = query.Filters(q=made_storable(words), kind=made_storable(kind), presentable=True)
    try:
        found = query.page(member, filters, cursor=cursor, limit=_PAGE)
    except query.BadCursor:
        return [], None
    outputs = Asset.objects.filter(generation__in=found.items, trashed_at=None)
    outputs = outputs.exclude(blob__media_type=types.SVG)
    newest_first = outputs.order_by("-generation_id", "job_id", "position")
    return list(newest_first.select_related("blob", "generation")), found.next

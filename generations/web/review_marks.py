"""What a tile shows of its output's review."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Count, OuterRef, Subquery

from generations.models import Asset, Comment, Review, ReviewStatus


class ReviewMark(NamedTuple):
    status: str
    comments: int

    @property
    def label(self) -> str:
        return ReviewStatus(self.status).label


def of(outputs: Iterable[Asset]) -> dict[Asset, ReviewMark]:
    """For those that have a status or a comment, in one query."""
    by_id = {output.pk: output for output in outputs}
    written = Comment.objects.filter(output=OuterRef("pk")).exclude(text="").order_by()
    count = Subquery(written.values("output").annotate(n=Count("pk")).values("n"))
    status = Subquery(Review.objects.filter(output=OuterRef("pk")).values("status"))
    rows = Asset.objects.filter(pk__in=by_id).order_by().values_list("pk", status, count)
    return {by_id[pk]: ReviewMark(now or "", n or 0) for pk, now, n in rows if now or n}

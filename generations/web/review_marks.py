"""What a tile shows of its output's review."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Count

from generations.models import Asset, Comment, Review, ReviewStatus


class ReviewMark(NamedTuple):
    status: str
    comments: int

    @property
    def label(self) -> str:
        return ReviewStatus(self.status).label


def of(outputs: Iterable[Asset]) -> dict[Asset, ReviewMark]:
    """For those that have a status or a comment, in two queries."""
    by_id = {output.pk: output for output in outputs}
    written = Comment.objects.filter(output__in=by_id).exclude(text="").order_by()
    counts = dict(written.values_list("output").annotate(Count("pk")))
    statuses = dict(Review.objects.filter(output__in=by_id).values_list("output", "status"))
    return {
        by_id[pk]: ReviewMark(statuses.get(pk, ""), counts.get(pk, 0)) for pk in statuses | counts
    }

"""Finding outputs by their tag, their review status, or their having comments."""

import unicodedata
from collections.abc import Iterator, Sequence

from django.db.models import Exists, OuterRef, QuerySet

from generations.models import Asset, Comment, Review, Tag
from generations.search import terms

_COMMENTED = terms.facet("commented", True)


def tag_name(text: str) -> str:
    """As it is shown: single spaces, and no "#" before it."""
    return " ".join(text.split()).lstrip("# ")


def tag_key(text: str) -> str:
    """The same for every letter case, and for every way to encode a letter."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", tag_name(text)).casefold())


def facets(*, tag: str = "", review: str = "", commented: bool = False) -> list[str]:
    found = [terms.facet("tag", tag_key(tag))] if tag else []
    found += [terms.facet("review", review)] if review else []
    return found + [_COMMENTED] * commented


def facets_of(ids: Sequence[int]) -> Iterator[tuple[int, str]]:
    """Generations' ids, each with a term that one of its outputs gives it."""
    of, theirs = "output__generation", {"output__generation__in": ids}
    for pk, key in set(Tag.objects.filter(**theirs).order_by().values_list(of, "key")):
        yield pk, terms.facet("tag", key)
    for pk, status in set(Review.objects.filter(**theirs).values_list(of, "status")):
        yield pk, terms.facet("review", status)
    written = Comment.objects.filter(**theirs).exclude(text="").order_by()
    for pk in written.values_list(of, flat=True).distinct():
        yield pk, _COMMENTED


def matching(*, tag: str = "", review: str = "", commented: bool = False) -> QuerySet[Asset]:
    """The outputs that meet all three. Quick only when narrowed to some generations."""
    rows, its = Asset.objects.order_by(), {"output": OuterRef("pk")}
    if tag:
        rows = rows.filter(Exists(Tag.objects.filter(key=tag_key(tag), **its)))
    if review:
        rows = rows.filter(Exists(Review.objects.filter(status=review, **its)))
    if commented:
        rows = rows.filter(Exists(Comment.objects.filter(**its).exclude(text="")))
    return rows

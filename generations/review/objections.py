"""A request for changes stands until its writer approves, or the team sets another status."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Lower

from generations.access import Member
from generations.models import Asset, Comment, ReviewStatus

_BY_THE_TEAM = Q(author__isnull=False)


def standing(settled_by: Q = _BY_THE_TEAM) -> QuerySet[Comment]:
    """A client is known by their link and the name that they typed."""
    later = Comment.objects.filter(output=OuterRef("output"), pk__gt=OuterRef("pk"))
    later = later.exclude(status="").alias(name=Lower("client_name"))
    same_client = Q(link=OuterRef("link"), name=Lower(OuterRef("client_name")))
    asked = Comment.objects.filter(status=ReviewStatus.CHANGES_WANTED)
    return asked.filter(~Exists(later.filter(settled_by | same_client)))


def objectors(outputs: Sequence[Asset], besides: Member | None = None) -> list[str]:
    found = standing().filter(output__in=outputs).select_related("author")
    return list(dict.fromkeys(each.by for each in found if not besides or each.author != besides))

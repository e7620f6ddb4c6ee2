"""An output as a client sees it. Their pages get only this, and never the rows behind it."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.urls import reverse

from generations.models import Asset, Comment, ReviewLink, ReviewStatus
from generations.review import comments, links

UNDECIDED = "undecided"
GROUPS = {UNDECIDED: "To review", **{each.value: each.label for each in comments.DECISIONS}}


@dataclass(frozen=True)
class Item:
    url: str
    kind: str
    width: int | None
    height: int | None
    colour: str
    pictured: bool
    excerpt: str
    # Empty unless the link's owner chose to show prompts.
    prompt: str
    # One of DECISIONS, or empty.
    decision: str
    comments: int

    @property
    def label(self) -> str:
        return GROUPS[self.decision] if self.decision else ""

    @property
    def approved(self) -> bool:
        return self.decision == ReviewStatus.APPROVED


@dataclass(frozen=True)
class Remark:
    by: str
    from_team: bool
    deed: str
    text: str
    created_at: datetime


def rows(link: ReviewLink) -> QuerySet[Asset]:
    """What the link shows, with what `item` needs."""
    written = link.comments.filter(output=OuterRef("pk")).exclude(text="").order_by()
    count = Subquery(written.values("output").annotate(n=Count("pk")).values("n"))
    found = _decided(link).annotate(written=Coalesce(count, 0)).select_related("blob")
    return found.select_related("generation") if link.show_prompts else found


def in_group(group: str) -> Q:
    return ~Q(decision__in=comments.DECISIONS) if group == UNDECIDED else Q(decision=group)


def counts(link: ReviewLink) -> dict[str, int]:
    """How many are in each of GROUPS."""
    found = dict.fromkeys(GROUPS, 0)
    for decision in links.shown_by(link).order_by().values_list(links.decision(link), flat=True):
        found[decision if decision in comments.DECISIONS else UNDECIDED] += 1
    return found


def item(link: ReviewLink, output: Asset) -> Item:
    blob, decision = output.blob, vars(output)["decision"]
    return Item(
        url=reverse("client_item", args=[link.token, output.uid]),
        kind=blob.kind,
        width=blob.width,
        height=blob.height,
        colour=blob.colour,
        pictured=blob.kind == "image" or (blob.kind == "video" and blob.has_thumbnail),
        excerpt=blob.excerpt if blob.kind == "text" else "",
        prompt=output.generation.typed if link.show_prompts and output.generation else "",
        decision=decision if decision in comments.DECISIONS else "",
        comments=vars(output)["written"],
    )


def remark(comment: Comment) -> Remark:
    # A username is half of a sign-in, so a member without a name goes unnamed.
    by = (comment.author.name or "The team") if comment.author else comment.client_name
    return Remark(by, bool(comment.author), comment.deed, comment.text, comment.created_at)


def _decided(link: ReviewLink) -> QuerySet[Asset]:
    return links.shown_by(link).annotate(decision=Coalesce(links.decision(link), Value("")))

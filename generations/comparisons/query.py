"""Comparisons as a member may see them: through the generations that are visible."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from typing import TypeVar

from django.db.models import Exists, OuterRef, Prefetch, QuerySet, prefetch_related_objects

from generations import access
from generations.access import Member
from generations.models import Comparison, Contender, Generation, Status
from generations.money import set_totals
from generations.money.spent import Spent
from generations.web import cards

PAGE = 12

_Figure = TypeVar("_Figure", timedelta, Decimal)


@dataclass(frozen=True)
class Column:
    contender: Contender
    card: cards.Card
    fastest: bool
    cheapest: bool


@dataclass(frozen=True)
class Summary:
    comparison: Comparison
    contenders: list[Contender]
    # With what was retried or deleted.
    total: Spent = field(default_factory=Spent)

    @property
    def prompt(self) -> str:
        return next(filter(None, (each.generation.typed for each in self.contenders)), "")

    @property
    def winner(self) -> Contender | None:
        return next((each for each in self.contenders if each.won), None)

    @property
    def private(self) -> bool:
        return all(each.generation.private for each in self.contenders)

    @property
    def live(self) -> bool:
        return any(each.generation.live for each in self.contenders)

    @property
    def spent(self) -> Spent:
        return self.total


def contenders(member: Member) -> QuerySet[Contender]:
    found = Contender.objects.filter(access.visible(member, "generation__"))
    return found.filter(generation__trashed_at__isnull=True)


def comparisons(member: Member) -> QuerySet[Comparison]:
    seen = contenders(member).filter(comparison=OuterRef("pk"))
    return Comparison.objects.filter(Exists(seen)).select_related("author").order_by("-id")


def summaries(member: Member, found: Iterable[Comparison]) -> list[Summary]:
    seen = contenders(member).select_related("generation__model", "generation__cover__blob")
    found = list(found)
    prefetch_related_objects(found, Prefetch("contenders", seen))
    spent = set_totals.of_comparisons(member, found)
    return [Summary(each, list(each.contenders.all()), spent[each.pk]) for each in found]


def columns(member: Member, summary: Summary) -> list[Column]:
    generations = [each.generation for each in summary.contenders]
    done = [] if summary.live else [g for g in generations if g.status == Status.SUCCEEDED]
    fastest = _alone_lowest(done, [g.duration for g in done])
    cheapest = _alone_lowest(done, [g.cost_usd for g in done])
    return [
        Column(contender, card, card.generation == fastest, card.generation == cheapest)
        for contender, card in zip(summary.contenders, cards.of(member, generations), strict=True)
    ]


def may_pick(member: Member, summary: Summary) -> bool:
    return member.is_admin or (member.can_spend and summary.comparison.author_id == member.pk)


def _alone_lowest(
    generations: list[Generation], figures: Sequence[_Figure | None]
) -> Generation | None:
    known = [figure for figure in figures if figure is not None]
    if len(known) < max(len(figures), 2) or known.count(min(known)) > 1:
        return None
    return generations[known.index(min(known))]

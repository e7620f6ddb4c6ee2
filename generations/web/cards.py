"""Generations as live cards. `web/card.html` draws a Card."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from django.db.models import Prefetch, QuerySet, prefetch_related_objects
from django.utils import timezone

from generations import access
from generations.access import Member
from generations.lifecycle import actions, missing_copies, progress, replacements, retries
from generations.lifecycle.catalogue import Catalogue
from generations.models import Asset, Generation, Job, JobState, Status
from generations.models.generation import TEXT_TOOLS
from generations.money.quotes import Quote
from generations.search import paging, query
from generations.web import card_versions
from providers.description import shapes
from providers.models import ProviderModel

PAGE = 24


@dataclass(frozen=True)
class Card:
    generation: Generation
    member: Member
    catalogue: Catalogue
    # What has been made in its place, if it failed.
    retry: Generation | None = None

    @cached_property
    def progress(self) -> progress.Progress:
        return progress.of(self.generation)

    @property
    def seconds(self) -> int:
        return max(int((timezone.now() - self.progress.since).total_seconds()), 0)

    @property
    def stamp(self) -> card_versions.CardVersion:
        return card_versions.of(self.generation)

    @cached_property
    def outputs(self) -> list[Asset]:
        return list(self.generation.outputs.all()) if self.generation.output_count else []

    @property
    def ratio(self) -> str:
        """The shape that the result is expected to have, so that the card need not jump."""
        generation = self.generation
        if generation.kind not in ("image", "video"):
            return "3"
        shape = shapes.shape_of(generation.model.description, generation.options)
        return f"{min(max(shape.ratio, 0.5), 3):.3f}" if shape else "1"

    @property
    def may_change(self) -> bool:
        return access.may_change(self.member, self.generation)

    @property
    def can_cancel(self) -> bool:
        allowed = access.may_withdraw(self.member, self.generation)
        return allowed and actions.can_cancel(self.generation)

    @property
    def can_check_again(self) -> bool:
        return self.may_change and actions.can_check_again(self.generation)

    @property
    def retry_quote(self) -> Quote | None:
        """The price of making it anew, where that is on offer."""
        if self.retry:
            return None
        generation = self.generation
        ended_badly = generation.status in (Status.FAILED, Status.CANCELLED)
        if generation.output_count or not (ended_badly and self.may_change and self.may_spend):
            return None
        return self.catalogue.quote_again(generation)

    @property
    def to_make(self) -> missing_copies.Plan | None:
        """The copies that it lacks, where making them is on offer."""
        generation, catalogue = self.generation, self.catalogue
        if not (missing_copies.partly_made(generation) and self.may_change and self.may_spend):
            return None
        jobs = list(generation.jobs.all())
        return missing_copies.plan(catalogue.policy, generation, jobs, catalogue.get)

    @property
    def doubtful_jobs(self) -> list[Job]:
        return retries.unconfirmed(self.generation.jobs.all())

    @cached_property
    def risk(self) -> str:
        """Why its buttons could pay twice, which they then ask first."""
        return retries.risk(self.generation, self.generation.jobs.all())

    @property
    def seller(self) -> ProviderModel:
        """The one that has the unconfirmed part, if a family's copies went to more than one."""
        job, generation = next(iter(self.doubtful_jobs), None), self.generation
        return job.own_model(generation) if job else generation.model

    @property
    def resend_quote(self) -> Quote | None:
        """The price of sending the unconfirmed part again, where that is on offer."""
        jobs = self.doubtful_jobs
        if not (jobs and self.may_change and self.may_spend):
            return None
        model = self.catalogue.get(self.seller.slug)
        if model is None:
            return None
        prompt, files = self.generation.prompt, len(self.generation.inputs.all())
        each = Quote.of(self.catalogue.policy, model, jobs[0].options, prompt, files=files)
        paid = self.paid_resends
        return replace(each, price=each.price and each.price * paid, usd=each.usd * paid)

    @cached_property
    def paid_resends(self) -> int:
        """How many unconfirmed jobs would be new ones. The rest repeat their key, for nothing."""
        return sum(not retries.can_resend(job) for job in self.doubtful_jobs)

    @property
    def may_spend(self) -> bool:
        return self.member.can_spend and not self.generation.trashed_at


def of(
    member: Member, generations: Iterable[Generation], catalogue: Catalogue | None = None
) -> list[Card]:
    """Cards for any number of generations, in a constant number of queries."""
    generations = list(generations)
    outputs = Prefetch("outputs", Asset.objects.filter(trashed_at=None).select_related("blob"))
    jobs = Prefetch("jobs", Job.objects.defer("body", "uploads").order_by("id"))
    prefetch_related_objects(generations, "model", "project", "inputs", jobs)
    prefetch_related_objects([each for each in generations if each.output_count], outputs)
    every_job = (job for generation in generations for job in generation.jobs.all())
    prefetch_related_objects(
        [j for j in every_job if j.state == JobState.UNCONFIRMED], "credential"
    )
    catalogue = catalogue or Catalogue()
    retried = replacements.retries_of(generations)
    return [Card(each, member, catalogue, retried.get(each.pk)) for each in generations]


def feed(member: Member, catalogue: Catalogue, before: str = "") -> tuple[list[Card], str]:
    """A page of the member's own work, newest first, and the id at which the next one starts."""
    own = query.for_tiles(own_work(member)).select_related("contender")
    if before:
        own = own.filter(id__lt=Generation.objects.filter(uid=before).values("id"))
    found, size = list(own[: PAGE * 2]), PAGE
    # A comparison is one row, so a page does not end inside it.
    while size < len(found) - 1 and _compared_together(found[size - 1], found[size]):
        size += 1
    page = paging.cut(found, size)
    return of(member, page.rows, catalogue), page.rows[-1].uid if page.before else ""


def own_work(member: Member) -> QuerySet[Generation]:
    own = Generation.objects.filter(author=member, trashed_at__isnull=True)
    return own.exclude(tool__in=TEXT_TOOLS).order_by("-id")


def _compared_together(one: Generation, other: Generation) -> bool:
    both = hasattr(one, "contender") and hasattr(other, "contender")
    return both and one.contender.comparison_id == other.contender.comparison_id

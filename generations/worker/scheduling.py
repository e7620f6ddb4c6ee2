"""Which queued jobs go to which credential now, within each credential's limits."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from django.contrib.auth import get_user_model
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from generations.lifecycle import locking, transitions
from generations.models import Job, JobState, Step
from generations.worker import leases
from generations.worker.claims import Claim
from providers import routing
from providers.database import writing
from providers.models import Credential, Offering, ProviderModel
from providers.routing import health, unaffordable

# Simultaneous submits on one credential. A crash leaves each of them with an unknown outcome,
# which only an idempotency key can clear up, so there are fewer where a model has none.
SUBMITS_WITH_KEY = 16
SUBMITS_WITHOUT_KEY = 8
# Where the call is the whole job, an admin may accept that risk for more, by `concurrent_jobs`.
MOST_SUBMITS = 100
# After a rejected key or an empty balance: how long work fails without a call, and how long the
# credential is passed over while another can do the work. Then one job tries it.
SHUT = timedelta(seconds=60)
AVOIDED = timedelta(minutes=10)
# Work for a family that has waited so long for a provider that is away tries the next provider.
LONG_WAIT = timedelta(seconds=30)
# A concurrency limit that was learned is tried again, because plans change.
_LEARNED_JOBS_LAST = timedelta(minutes=2)
# After a 429 that named no limit, a full burst would only be turned away again.
_CAUTION = timedelta(seconds=30)
_SUBMITS_WHEN_THROTTLED = 2
# The provider's window starts when a request arrives, a little after Studio's.
_WINDOW_MARGIN = 0.5
_ENDED_AT_ONCE = 25
_PRICED_AT_ONCE = 100


class Group(NamedTuple):
    """Due jobs that are alike."""

    step: str
    state: str
    model_id: int
    slug: str
    sandbox: bool
    credential_id: int | None
    jobs: int


# Given each new claim, inside the transaction that leases its job.
Begin = Callable[[Claim], None]


def due_groups(now: datetime) -> list[Group]:
    alike = ("step", "state", "model_id", "model__slug", "sandbox", "credential_id")
    rows = Job.objects.filter(due_at__lte=now).values_list(*alike).annotate(Count("pk"))
    return [Group(*row) for row in rows]


def take_submits(lease: str) -> Iterator[tuple[Credential, list[Job]]]:
    claims = claim_submits(lease, due_groups(timezone.now()))
    for credential, taken in groupby(claims, lambda claim: claim.credential):
        yield credential, [claim.job for claim in taken]


def claim_submits(lease: str, due: list[Group], begin: Begin | None = None) -> Iterator[Claim]:
    now = timezone.now()
    waiting = leases.due(Step.SUBMIT, now).filter(state=JobState.QUEUED)
    groups = [each for each in due if (each.step, each.state) == (Step.SUBMIT, JobState.QUEUED)]
    if not groups:
        return
    left = sum(each.jobs for each in groups)
    offers = _offers({each.model_id for each in groups})
    keyless: set[Credential] = set()
    work: dict[Credential, Q] = defaultdict(Q)
    for _, _, model_id, slug, sandbox, bound_to, _ in groups:
        group = Q(model_id=model_id, sandbox=sandbox, credential_id=bound_to)
        able = [c for c in offers[model_id] if c.sandbox == sandbox and bound_to in (None, c.pk)]
        for chosen, part in _route(waiting, group, able, now):
            for credential in chosen:
                work[credential] |= part
                if not credential.adapter_class.resend_window_for(slug.partition("/")[2]):
                    keyless.add(credential)
            if not chosen:
                _end_stranded(waiting.filter(part), able)
            elif all(health.is_away(credential, now) for credential in chosen):
                _stop_waiting(waiting.filter(part, created_at__lt=now - LONG_WAIT))
    for credential in sorted(work, key=lambda c: (-c.priority, c.pk)):
        keyed = credential not in keyless
        # A long line mostly finds no room, which can be seen without a transaction.
        if left == 1 or free_slots(credential, now, keyed=keyed) > 0:
            claims = _take(credential, waiting.filter(work[credential]), lease, keyed, begin)
            left -= len(claims)
            yield from claims
    # Those that were taken are checked before they are sent.
    if left > 0:
        _withdraw_barred(waiting.filter(doubts=0))


def preferred(
    able: list[Credential], now: datetime, work: unaffordable.Work | None = None
) -> list[Credential]:
    def rested(credential: Credential, rest: timedelta) -> bool:
        shut = unaffordable.shuts_out(credential, work) if work else credential.flagged
        refused_at = credential.refused_at
        return not shut or (refused_at is not None and refused_at + rest < now)

    trusted = [credential for credential in able if rested(credential, AVOIDED)]
    return trusted or [c for c in able if c.refused_at is None or rested(c, SHUT)]


def _route(
    waiting: QuerySet[Job], group: Q, able: list[Credential], now: datetime
) -> list[tuple[list[Credential], Q]]:
    """Who may take which of one model's jobs: all alike, unless a low balance divides them."""
    chosen = preferred(able, now)
    if not any(unaffordable.by_price(each) for each in able if each not in chosen):
        return [(chosen, group)]
    first = waiting.filter(group).order_by("turn", "id")[:_PRICED_AT_ONCE]
    rows = list(first.values_list("pk", "model_id", "options", "generation__prompt"))
    models = ProviderModel.objects.prefetch_related("prices").in_bulk({row[1] for row in rows})
    parts: dict[tuple[Credential, ...], list[int]] = defaultdict(list)
    for pk, model_id, options, prompt in rows:
        work = unaffordable.Work.of(models[model_id], options, prompt)
        parts[tuple(preferred(able, now, work))].append(pk)
    return [(list(takers), Q(pk__in=ids)) for takers, ids in parts.items()]


def free_slots(credential: Credential, now: datetime, *, keyed: bool = True) -> int:
    """How many more jobs may be sent now, counting every worker's.

    `keyed` is false when some of the waiting work is on a model with no idempotency key.
    """
    if credential.paused(now):
        return 0
    jobs = Job.objects.filter(credential=credential)
    in_hand = jobs.filter(state__in=[JobState.QUEUED, JobState.SENDING], due_at__gt=now)
    states = list(in_hand.exclude(lease="").values_list("state", flat=True))
    keyed = keyed and bool(credential.adapter_class.resend_window)
    at_once = SUBMITS_WITH_KEY if keyed else SUBMITS_WITHOUT_KEY
    if credential.adapter_class.works_during_call and credential.concurrent_jobs:
        at_once = min(credential.concurrent_jobs, MOST_SUBMITS)
    if credential.flagged or credential.setbacks > 1:
        at_once = 1
    elif credential.throttled_at and credential.throttled_at + _CAUTION > now:
        at_once = _SUBMITS_WHEN_THROTTLED
    rooms = [at_once - len(states)]

    learned_at = credential.learned_jobs_at
    fresh = learned_at is not None and learned_at + _LEARNED_JOBS_LAST > now
    if limits := [n for n in (credential.concurrent_jobs, fresh and credential.learned_jobs) if n]:
        rooms.append(min(limits) - jobs.filter(state=JobState.RUNNING).count() - len(states))

    for submits, seconds in (
        (credential.requests_per_minute, 60),
        (credential.learned_submits, credential.learned_window or 60),
    ):
        if submits:
            since = now - timedelta(seconds=seconds + _WINDOW_MARGIN)
            sent = jobs.filter(sent_at__gt=since)[:submits].count()
            rooms.append(submits - sent - states.count(JobState.QUEUED))
    return min(rooms)


def others_at_provider(job: Job) -> int:
    """At most how many other jobs its credential has running. Later refusals lower the figure."""
    states = [JobState.SENDING, JobState.RUNNING]
    return (
        Job.objects.filter(credential=job.credential_id, state__in=states)
        .exclude(pk=job.pk)
        .count()
    )


def _take(
    credential: Credential, candidates: QuerySet[Job], lease: str, keyed: bool, begin: Begin | None
) -> list[Claim]:
    with writing():
        # The lock makes counting and taking one step among all workers.
        current = Credential.objects.select_for_update(no_key=True).get(pk=credential.pk)
        count = free_slots(current, timezone.now(), keyed=keyed)
        jobs = leases.take(candidates.order_by("turn", "id"), count, lease, credential=current)
        # A generation stays with the credential that took it.
        if taken := {job.generation_id for job in jobs if getattr(job, "has_siblings", True)}:
            siblings = Job.objects.filter(generation__in=taken, state=JobState.QUEUED)
            siblings.filter(credential=None).update(credential=current)
        claims = [Claim(job, current) for job in jobs]
        if begin:
            for claim in claims:
                begin(claim)
    return claims


def _offers(model_ids: set[int]) -> dict[int, list[Credential]]:
    offers: dict[int, list[Credential]] = defaultdict(list)
    offerings = Offering.objects.filter(
        model_id__in=model_ids, model__enabled=True, credential__in=routing.usable()
    )
    for offering in offerings.select_related("credential").only("model_id", "credential"):
        offers[offering.model_id].append(offering.credential)
    return offers


def _withdraw_barred(unsent: QuerySet[Job]) -> None:
    """Release the holds of members who may no longer spend, without waiting for their turn."""
    authors = get_user_model().objects.filter(pk__in=unsent.values("author_id"))
    if barred := [author for author in authors if not author.can_spend]:
        for job in unsent.filter(author__in=barred)[:_ENDED_AT_ONCE]:
            with locking.changing(job) as current:
                if current.unsent:
                    transitions.withdraw(current)


def _stop_waiting(jobs: QuerySet[Job]) -> None:
    """Let work for a family move. What has nowhere to go keeps waiting, and is not asked twice."""
    routed = jobs.filter(generation__asked__isnull=False, turned_away=None, doubts=0)
    for job in routed[:_ENDED_AT_ONCE]:
        with locking.changing(job) as current:
            if current.unsent:
                current.turned_away = True


def _end_stranded(jobs: QuerySet[Job], shut: list[Credential]) -> None:
    """End jobs that no credential can take, with no call to the provider."""
    code, reason = "no_credential", "Its model or credential was switched off while it waited."
    if shut:
        code = "key_rejected" if shut[0].health == Credential.Health.REJECTED else "no_balance"
        reason = f"{shut[0].health_message} Admins can see this on their dashboard."
        # A resend can still clear up a doubt, once the credential is tried again.
        jobs = jobs.filter(doubts=0)
    for job in jobs[:_ENDED_AT_ONCE]:
        with locking.changing(job) as current:
            if (current.state, current.due_at) != (JobState.QUEUED, job.due_at):
                continue
            if current.doubts:
                transitions.unconfirm(current, reason)
            else:
                transitions.turn_away(current, code, f"Not sent. {reason}")

"""The one way in which a generation comes to be, for pages, batches and the API."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Subquery
from django.dispatch import Signal

from generations import wakeups
from generations.access import Member
from generations.lifecycle import limits, replacements, route_choices, transitions
from generations.lifecycle.new_rows import Patterns, input_rows
from generations.lifecycle.validation import Checked, Checker, Request
from generations.models import Generation, Job, JobState, Policy, Project, UsedKey
from generations.money import budgets, ledger, quotes
from providers.database import bulk, writing

# Sent inside the transaction, with `generations`: bulk inserts send no post_save.
created = Signal()


@dataclass(frozen=True)
class CallKey:
    """An idempotency key that is matched by the call it came with, and not by the requests made.

    For a call whose requests would come out differently another time: it draws a new seed, say,
    or follows a picture that has since moved to another project.
    """

    key: str
    # Any value that JSON can hold.
    call: object


Key = str | CallKey


class MayNotSpend(Exception):
    def __init__(self) -> None:
        super().__init__("Your account can browse but not generate. An admin can change that.")


class KeyReused(Exception):
    """The idempotency key was first used with a different request."""

    def __init__(self, generation: Generation) -> None:
        super().__init__("This idempotency key was already used with a different request.")
        self.generation = generation


class WorkDeleted(Exception):
    """What the idempotency key made has been deleted for good."""

    def __init__(self) -> None:
        super().__init__(
            "This request was already run, and its result has since been deleted for good. "
            "Nothing was spent. Make a new request to run it again."
        )


def create(
    member: Member,
    request: Request,
    *,
    idempotency_key: Key = "",
    agreed_usd: Decimal | None = None,
) -> Generation:
    """Check a request, hold its price and queue it; or return what its key already made.

    `agreed_usd` is the total that the member was shown, from `Quote.agreed_usd`. Work for a
    family moves to a dearer provider only within it; with None, within the dearest's price now.
    Raises InvalidRequest, PriceRose, BudgetExceeded, KeyReused, WorkDeleted, MayNotSpend or
    TokenRefused. The limits of a token that the member came with apply.
    """
    return create_many(member, [request], idempotency_key=idempotency_key, agreed_usd=agreed_usd)[0]


def create_many(
    member: Member,
    requests: Sequence[Request],
    *,
    idempotency_key: Key = "",
    agreed_usd: Decimal | None = None,
    checked: Sequence[Checked] | None = None,
) -> list[Generation]:
    """As `create`, for all of the requests or none.

    A caller that opens a transaction around this gets `checked` from `check` first, since
    checking many requests would hold the lock for longer than storing them does.
    """
    limits.check_writable(member.token_limits)
    if not member.can_spend:
        raise MayNotSpend
    keys = [request_key(member, idempotency_key, position) for position in range(len(requests))]
    digest = request_digest(idempotency_key, [_content(request) for request in requests])
    # Ahead of the checks: a repeat gets its answer even if the model has been retired since.
    if earlier := made_before(keys, digest):
        return earlier
    checked = check(member, requests) if checked is None else checked
    with writing():
        policy = Policy.locked()
        if earlier := made_before(keys, digest):
            return earlier
        named = dict.fromkeys(request.project for request in requests)
        projects = {uid: limits.project_for(policy, member, uid) for uid in named}
        patterns = Patterns(policy, member)
        generations, holds, inputs = [], [], []
        for item, key in zip(checked, keys, strict=True):
            generation, jobs = patterns.rows(item, projects[item.request.project], key, digest)
            generations.append(generation)
            holds += jobs
            inputs += input_rows(generation, item.inputs)
        held_usd = quotes.sum_usd(policy, (figure for _, figure in holds))
        if agreed_usd is not None and held_usd > agreed_usd:
            raise quotes.PriceRose(held_usd, agreed_usd)
        check_budgets(policy, member, holds)
        bulk.insert(generations)
        bulk.insert(inputs)
        queue(policy, member, holds)
        spare_usd = None if agreed_usd is None else agreed_usd - held_usd
        route_choices.record(list(zip(generations, checked, strict=True)), spare_usd)
        replacements.take_places(generations)
        created.send(Generation, generations=generations)
    return generations


def check(member: Member, requests: Sequence[Request]) -> list[Checked]:
    """Raises InvalidRequest or TokenRefused."""
    checker = Checker(member)
    for name in dict.fromkeys(request.model for request in requests):
        limits.check_model(member.token_limits, checker.model(name))
    return [checker.check(request) for request in requests]


def made_with(member: Member, idempotency_key: Key) -> Generation | None:
    """The first generation that a member's key made, if any.

    Raises KeyReused or WorkDeleted for a CallKey, which alone can tell.
    """
    if not (key := request_key(member, idempotency_key, 0)):
        return None
    if isinstance(idempotency_key, CallKey):
        return next(iter(made_before([key], request_digest(idempotency_key, None))), None)
    return next(iter(_keyed([key])), None)


def remember_keys(generation_ids: Sequence[int]) -> None:
    """Call in the transaction that deletes them, so that a late repeat does not pay again."""
    keyed = Generation.objects.filter(pk__in=generation_ids).exclude(request_key="")
    keys = keyed.values_list("request_key", flat=True)
    UsedKey.objects.bulk_create([UsedKey(digest=key) for key in keys], ignore_conflicts=True)


def check_budgets(policy: Policy, member: Member, holds: list[tuple[Job, ledger.Figure]]) -> None:
    """Also those of each generation's project, and of the one token that ordered them all."""
    for sandbox in {job.sandbox for job, _ in holds}:
        by_project: dict[Project | None, Decimal] = defaultdict(Decimal)
        for job, figure in holds:
            if job.sandbox == sandbox:
                by_project[job.generation.project] += policy.usd(figure.money)
        usd, token = sum(by_project.values(), Decimal()), holds[0][0].generation.token
        budgets.check(policy, member, usd, sandbox=sandbox, token=token)
        for project, share in by_project.items():
            budgets.check_project(project, share, sandbox=sandbox)


def queue(policy: Policy, member: Member, holds: list[tuple[Job, ledger.Figure]]) -> None:
    """Store new jobs with their holds.

    In each provider's line a member's jobs follow their own last one, or start at the front. So
    members take turns, and a single prompt never waits behind a colleague's batch.
    """
    for provider in {job.provider for job, _ in holds}:
        line = Job.objects.filter(state=JobState.QUEUED, provider=provider)
        last_own = line.filter(author=member).order_by("-turn").values("turn")[:1]
        ends = line.order_by("turn").values_list("turn", Subquery(last_own))
        front, own = ends.first() or (0, None)
        first = front if own is None else own + 1
        for turn, job in enumerate((job for job, _ in holds if job.provider == provider), first):
            job.turn = turn
    transitions.store_new(policy, holds)
    wakeups.send("work")


def _content(request: Request) -> list[object]:
    content: list[object] = [
        request.model,
        request.prompt,
        request.options,
        dict(request.inputs),
        request.private,
    ]
    # Left out when not given, so that digests stored without them still match.
    if request.project:
        content.append(request.project)
    if request.count != 1:
        content.append({"count": request.count})
    return content


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def request_key(member: Member, idempotency_key: Key, position: int = 0) -> str:
    key = idempotency_key.key if isinstance(idempotency_key, CallKey) else idempotency_key
    return _digest([member.pk, key, position]) if key else ""


def request_digest(idempotency_key: Key, content: object) -> str:
    """What a repeat under this key has to match."""
    if isinstance(idempotency_key, CallKey):
        return _digest({"call": idempotency_key.call})
    return _digest(content) if idempotency_key else ""


def _keyed(keys: list[str]) -> list[Generation]:
    # The first condition is the unique index's own, without which it would not be used.
    return list(Generation.objects.filter(request_key__gt="", request_key__in=keys).order_by("id"))


def made_before(keys: list[str], digest: str) -> list[Generation]:
    """What these keys made. Raises KeyReused or WorkDeleted."""
    if not any(keys):
        return []
    # In this order, work that is being deleted is found in one table or the other.
    earlier = _keyed(keys)
    if len(earlier) < len(keys) and UsedKey.objects.filter(digest__in=keys).exists():
        raise WorkDeleted
    if earlier and earlier[0].request_digest != digest:
        raise KeyReused(earlier[0])
    return earlier


# Sent inside the transaction, with `ids` and their new `project`: bulk updates send no post_save.
moved = Signal()

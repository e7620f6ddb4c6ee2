"""The one rule for doing work again, from a page, a batch, the API or MCP.

Work is done again anew, as another generation, or in place, with more jobs: `missing.make` for the
copies that it lacks, and `send_again` for those that are unconfirmed.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from generations.access import Member
from generations.lifecycle import (
    actions,
    creation,
    limits,
    locking,
    new_rows,
    replacements,
    resends,
    seeds,
    transitions,
)
from generations.lifecycle.actions import NotPossible
from generations.lifecycle.validation import Request
from generations.models import Generation, Job, JobState, Policy, Status, UsedKey
from generations.money import budgets, quotes
from providers.database import writing
from providers.database.encryption import WrongEncryptionKey
from providers.models import ProviderModel
from providers.registry import ADAPTERS

# All that `risk` reads of a job that is not unconfirmed.
RISK_FIELDS = ("generation", "provider", "state", "error_code", "replaced", "possibly_charged")


class MayPayTwice(NotPossible):
    """Nothing was done, because nobody has accepted the `risk`."""


def risk(generation: Generation, jobs: Iterable[Job]) -> str:
    """Why doing it again could pay twice for one result, or "" if it could not."""
    if generation.status == Status.SUCCEEDED:
        return ""
    jobs = list(jobs)
    if waiting := unconfirmed(jobs):
        jobs = [job for job in waiting if job.maybe_sent_elsewhere or not can_resend(job)]
    return next(filter(None, map(_risk, jobs)), "")


def unconfirmed(jobs: Iterable[Job]) -> list[Job]:
    """Those that wait for a person."""
    return [job for job in jobs if job.state == JobState.UNCONFIRMED and not job.replaced]


def check(generation: Generation, jobs: Iterable[Job], *, force: bool) -> None:
    """Raises NotPossible, or without `force`, MayPayTwice."""
    if generation.trashed_at:
        raise NotPossible("This is in the trash. Restore it first.")
    if not force and (why := risk(generation, jobs)):
        raise MayPayTwice(why)


def check_in_place(generation: Generation, by: Member, models: Sequence[ProviderModel]) -> None:
    """Whether `by` may add jobs on these models. Its author, project and token pay for them.

    Raises MayNotSpend, NotPossible or TokenRefused.
    """
    if not by.can_spend:
        raise creation.MayNotSpend
    if by.token_limits and by.token_limits.pk != generation.token_id:
        limits.check_unlimited(by.token_limits, "send again work that it did not order")
    if not generation.author.can_spend:
        raise NotPossible("Its author may no longer generate, so it cannot be sent again.")
    if models and generation.project and generation.project.archived:
        raise NotPossible(limits.archived(generation.project))
    token = generation.token
    if token and not all(token.allows(model.slug) for model in models):
        raise NotPossible("The token that ordered it may no longer use this model.")


def anew(
    generation: Generation,
    *,
    vary: bool = False,
    force: bool = False,
    model: ProviderModel | None = None,
) -> Request:
    """The request to pass to `creation.create`. `model` says which seeds `vary` may draw."""
    if generation.live or generation.status == Status.UNCONFIRMED:
        raise NotPossible("It may yet give a result, so a retry could pay twice.")
    check(generation, generation.jobs.all(), force=force)
    request = actions.as_request(generation)
    if vary:
        description = (model or generation.model).description
        options = seeds.with_seed(description, seeds.without(description, request.options))
        return replace(request, options=options)
    return request


def once(generation: Generation, create: Callable[[], Generation]) -> Generation:
    """Let `create` make a failure anew, unless a retry of it has brought a result or still may.

    Each tab and each call has a key of its own, so keys cannot tell. Raises MayPayTwice.
    """
    with writing():
        # Creating takes this lock too, so that of two at once, the second sees the first.
        Policy.locked()
        earlier, made = _standing_retry(generation), create()
        # A call that arrives twice is given its own work by its key.
        if earlier not in (None, made):
            raise MayPayTwice("It has been retried already, so nothing more was spent.")
        return made


def send_again(
    generation: Generation,
    by: Member,
    *,
    agreed_usd: Decimal | None = None,
    shown_job: str | None = None,
    idempotency_key: str = "",
    force: bool = True,
) -> None:
    """Send each unconfirmed job under its stored key, or once that is no use, replace it.

    A replaced job keeps its hold until settled, and the new hold is the author's. Nothing is done
    if `shown_job` has been replaced already: its successor needs a decision of its own.
    Raises NotPossible, PriceRose, BudgetExceeded, MayNotSpend or TokenRefused.
    """
    with locking.changing_all(generation.pk) as jobs:
        current, doubtful = jobs[0].generation, unconfirmed(jobs)
        lapsed = [job for job in doubtful if not can_resend(job)]
        check_in_place(current, by, [job.model for job in lapsed])
        if not is_first(by, jobs, shown_job, idempotency_key):
            return
        if not doubtful:
            raise NotPossible("This generation is no longer unconfirmed.")
        check(current, jobs, force=force)
        policy, holds = Policy.locked(), []
        for job in doubtful:
            if job in lapsed:
                transitions.replace(job)
                transitions.note(job, f"{by.get_username()} sent it again, knowing the risk.")
                files = current.inputs.count()
                figure = budgets.expected(policy, job.model, job.options, current.prompt, files)
                holds.append((new_rows.new_job(current, job.options, job.model), figure))
            else:
                transitions.note(job, f"{by.get_username()} sent it again, under the same key.")
                job.cancel_requested = job.maybe_sent_elsewhere = False
                transitions.resend(job, 0)
        add_jobs(policy, jobs, holds, agreed_usd)
    generation.refresh_from_db()


def add_jobs(
    policy: Policy, jobs: list[Job], holds: new_rows.Holds, agreed_usd: Decimal | None
) -> None:
    """Queue more jobs beside these, which are locked. Raises PriceRose or BudgetExceeded."""
    author = jobs[0].generation.author
    quotes.check_agreed(policy, (figure for _, figure in holds), agreed_usd)
    creation.check_budgets(policy, author, holds)
    creation.queue(policy, author, holds)
    jobs += [job for job, _ in holds]


def is_first(by: Member, jobs: Iterable[Job], shown_job: str | None, idempotency_key: str) -> bool:
    """False for a click or call that has had its retry. Its key is used up with the transaction."""
    if asked_before(by, idempotency_key):
        return False
    if shown_job not in (None, *(str(job.pk) for job in jobs if not job.replaced)):
        return False
    if idempotency_key:
        UsedKey.objects.create(digest=_digest(by, idempotency_key))
    return True


def asked_before(by: Member, idempotency_key: str) -> bool:
    keys = UsedKey.objects.filter(digest=_digest(by, idempotency_key))
    return bool(idempotency_key) and keys.exists()


def can_resend(job: Job) -> bool:
    """Whether sending an unconfirmed job again would repeat its key, and so hold nothing more."""
    credential = job.credential
    if not (job.doubts and credential and resends.seconds_left(job)):
        return False
    try:
        return not resends.why_not(job, credential.key_fingerprint())
    except WrongEncryptionKey:
        # The worker waits for the right one, and checks again before it sends.
        return True


def _standing_retry(generation: Generation) -> Generation | None:
    while retry := replacements.retries_of([generation]).get(generation.pk):
        ended = retry.status in (Status.FAILED, Status.CANCELLED)
        if retry.output_count or not ended or risk(retry, retry.jobs.all()):
            return retry
        generation = retry
    return None


def _digest(by: Member, idempotency_key: str) -> str:
    return creation.request_key(by, f"missing:{idempotency_key}")


def _risk(job: Job) -> str:
    provider = ADAPTERS[job.provider].name
    if job.state == JobState.UNCONFIRMED and job.maybe_sent_elsewhere:
        return "It may have been made and charged since the backup, so you could pay twice."
    if job.state == JobState.UNCONFIRMED:
        return f"{provider} may already have charged for the first attempt, so you could pay twice."
    if job.error_code == transitions.RESULT_LOST:
        return f"{provider} has charged for it and its file may yet arrive, so you could pay twice."
    stopped = job.state == JobState.CANCELLED and job.possibly_charged
    if stopped or job.error_code == transitions.TIMED_OUT:
        return f"{provider} may still finish it and charge for it, so you could pay twice."
    return ""

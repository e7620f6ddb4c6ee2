"""Asking a provider how a job is doing, and passing on a request to cancel it."""

from dataclasses import replace
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from generations.lifecycle import transitions
from generations.models import Job, JobState, Step
from generations.money import ledger
from generations.worker import adoption
from generations.worker.claims import Claim
from providers.contract import Report
from providers.errors import NotAccepted, ProviderError, Refused
from providers.routing import health, unaffordable

# Training takes hours where a picture takes seconds.
TRAINING_FACTOR = 12
# So many polls must fail in a row before the time limit ends a job that could not be asked about.
_PATIENCE = 5
_ENDINGS = (JobState.SUCCEEDED, JobState.FAILED, JobState.CANCELLED)


def poll(claim: Claim) -> None:
    job = claim.job
    ended = job.state in _ENDINGS and job.error_code != transitions.TIMED_OUT
    if not job.remote_id and adoption.can_look(job):
        adoption.look(claim)
    elif ended and claim.credential.adapter_class.has_bills:
        _read_bill(claim)
    else:
        _ask(claim)


def _ask(claim: Claim) -> None:
    job = claim.job
    try:
        report = _ask_to_cancel(claim) or claim.provider.poll(job.model.remote_id, job.remote_id)
    except ProviderError as error:
        _unanswered(claim, error)
        return
    if report.cost and not claim.credential.adapter_class.has_prices and job.model.prices.exists():
        report = replace(report, cost=None)
    if report.state != "running":
        claim.record_report(report)
        if report.out_of_credit and job.state == JobState.RUNNING:
            refusal = Refused(report.error_message, cause="balance")
            work = unaffordable.Work.of(job.model, job.options, job.generation.prompt)
            health.note_too_dear(claim.credential, refusal, work)
    elif job.state not in (JobState.RUNNING, JobState.CANCELLED):
        claim.record(transitions.follow_up)
    elif job.state == JobState.RUNNING and _overdue(job):
        claim.record(_time_out)
    elif job.state == JobState.CANCELLED or job.attached or job.possibly_charged:
        claim.record_report(report)
    else:
        claim.still_running(report.progress)


def _read_bill(claim: Claim) -> None:
    """Replace an ended job's estimate, or its possible charge, with what was booked."""
    job, cost = claim.job, None
    # With no charge standing, the provider has already said that it was free.
    may_come = ledger.standing(job) is not None
    try:
        if may_come:
            cost = claim.provider.billed(job.remote_id, job.first_sent_at or job.created_at)
    except ProviderError as error:
        may_come = not isinstance(error, Refused)

    def decide(current: Job) -> None:
        if cost:
            transitions.bill(current, cost)
        if may_come and not cost:
            transitions.follow_up(current)
        else:
            transitions.schedule(current, Step.POLL, None)

    claim.record(decide)


def _ask_to_cancel(claim: Claim) -> Report | None:
    job = claim.job
    if not (job.cancel_requested and job.state == JobState.RUNNING):
        return None
    try:
        return claim.provider.cancel_job(job.model.remote_id, job.remote_id)
    except Refused as error:
        why = f"It could not be cancelled, so its result will be saved. {error.message}"

        def carry_on(current: Job) -> None:
            current.cancel_requested = False
            transitions.note(current, why)

        claim.record(carry_on)
    except ProviderError:
        pass  # The next poll asks again.
    return None


def _unanswered(claim: Claim, error: ProviderError) -> None:
    """A failed poll fails nothing: the provider may still deliver."""
    if claim.has_new_credential():
        claim.wait(0, claim.job.progress)
        return
    wait = max(health.wait_after(error, claim.job.failures + 1), 1)
    if health.flag_for(error):
        health.note_failed_check(claim.credential, error)
        wait = max(wait, 10)
    elif isinstance(error, NotAccepted) and error.limit and error.retry_after:
        health.pause_polls(claim.credential, timezone.now() + timedelta(seconds=wait))
    if claim.job.failures >= _PATIENCE:
        claim.exchanges.clear()

    def decide(job: Job) -> None:
        job.failures += 1
        if job.state != JobState.RUNNING:
            transitions.follow_up(job)
            if job.failures < _PATIENCE:
                transitions.schedule(job, Step.POLL, wait)
        elif job.attached and isinstance(error, Refused) and error.cause == "not_found":
            transitions.detach(job, f"The provider does not know the attached id {job.remote_id}.")
        elif job.failures >= _PATIENCE and _overdue(job):
            _time_out(job)
        else:
            if job.failures > 1:
                job.message = f"Studio cannot check on it just now, and keeps trying. {error}"
            transitions.schedule(job, Step.POLL, wait)

    claim.record(decide)


def _time_limit(job: Job) -> timedelta:
    factor = TRAINING_FACTOR if job.model.described["purpose"] == "train" else 1
    return timedelta(seconds=settings.JOB_TIMEOUT * factor)


def _overdue(job: Job) -> bool:
    return job.watched_from is not None and job.watched_from + _time_limit(job) < timezone.now()


def _time_out(job: Job) -> None:
    seconds = _time_limit(job).total_seconds()
    limit = f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.0f} seconds"
    transitions.time_out(
        job,
        f"{job.model.provider_name} did not finish within {limit}, and may have charged for it. "
        "Studio keeps looking for a day, and you can check again at any time.",
    )

"""Every change of a job's state, with the money that goes with it.

Each function changes a job in memory and writes its ledger entries. Call them inside `changing`,
which stores the job and its generation's summary in the same transaction.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection
from django.utils import timezone

from generations import wakeups
from generations.lifecycle import events, moves, route_choices, summary
from generations.models import Basis, Call, Generation, Job, JobState, Status, Step
from generations.money import learning, ledger
from providers.contract import Report, Result, Span
from providers.database import writing
from providers.money import Money
from providers.registry import ADAPTERS

# After a job has ended, it is looked at again this many seconds after the end.
LATE_COST_CHECKS = (3, 10, 30, 120, 600, 3600)
LATE_RESULT_CHECKS = (3, 10, 30, 120, 600, 1800, 3600, 3 * 3600, 8 * 3600, 24 * 3600)
TIMED_OUT = "timed_out"
RESULT_LOST = "result_lost"
CHARGED, NOT_CHARGED = "charged", "not_charged"


@contextmanager
def changing(job: Job) -> Iterator[Job]:
    """The job as it is stored now, under its generation's lock."""
    with changing_all(job.generation_id) as jobs:
        yield next(current for current in jobs if current.pk == job.pk)


@contextmanager
def changing_along(job: Job) -> Iterator[Job]:
    """As `changing`, inside a transaction that is to fail if this does."""
    with changing_all(job.generation_id, savepoint=False) as jobs:
        yield next(current for current in jobs if current.pk == job.pk)


@contextmanager
def changing_all(generation_id: int, *, savepoint: bool = True) -> Iterator[list[Job]]:
    """A generation's jobs, locked. Append any job that is added meanwhile."""
    with writing(savepoint=savepoint):
        generation, jobs = _locked(generation_id)
        loaded = [(row, vars(row).copy()) for row in (*jobs, generation)]
        status = generation.status
        yield jobs
        moves.consider(generation, jobs)
        summary.refresh(generation, jobs)
        now = timezone.now()
        if any(job.due_at and job.due_at <= now and not job.lease for job in jobs):
            wakeups.send("work")
        wakeups.send("news")
        for row, before in loaded:
            names = (field.attname for field in row._meta.fields)
            row.save(update_fields=[name for name in names if getattr(row, name) != before[name]])
        if generation.status != status and not generation.live:
            events.announce([generation.uid], generation.status)
            if generation.asked and generation.status == Status.SUCCEEDED:
                route_choices.close(generation)


def _locked(generation_id: int) -> tuple[Generation, list[Job]]:
    if not connection.features.has_select_for_update:
        # SQLite's one writer holds every lock already.
        rows = Job.objects.filter(generation=generation_id).select_related("generation")
        if jobs := list(rows.order_by("id")):
            for job in jobs:
                job.generation = jobs[0].generation
            return jobs[0].generation, jobs
    generation = Generation.objects.select_for_update(no_key=True).get(pk=generation_id)
    return generation, list(generation.jobs.select_for_update(no_key=True).order_by("id"))


def note(job: Job, text: str) -> None:
    Call.objects.create(generation_id=job.generation_id, note=text)


def schedule(job: Job, step: Step, seconds: float | None) -> None:
    """Set what comes next, or with None that nothing does, and end any lease."""
    job.step, job.lease = step, ""
    job.due_at = None if seconds is None else timezone.now() + timedelta(seconds=seconds)


def requeue(job: Job, seconds: float, why: str) -> None:
    job.state, job.message = JobState.QUEUED, why
    schedule(job, Step.SUBMIT, seconds)
    if job.cancel_requested and job.unsent:
        drop(job, JobState.CANCELLED)


def drop(job: Job, state: JobState, code: str = "", message: str = "") -> None:
    """End a job that the provider certainly does not have."""
    _end(job, state, code, message)
    ledger.release(job)


def turn_away(job: Job, code: str, message: str) -> None:
    """As `drop`, for a reason that concerns the route. Work for a family then tries the next."""
    drop(job, JobState.FAILED, code, message)
    job.turned_away = True if job.generation.asked else None


def resend(job: Job, seconds: float) -> None:
    """Queue a job in doubt, which is sent only under its stored key."""
    job.error_code, job.ended_at = "", None
    why = "No clear answer came. Asking again, in a way that cannot be charged twice."
    requeue(job, seconds, why)


def give_up(job: Job, code: str, message: str) -> None:
    """End a job that cannot be sent. That is free, unless an earlier attempt may have arrived."""
    if job.doubts:
        unconfirm(job, message)
    else:
        drop(job, JobState.FAILED, code, message)


def withdraw(job: Job) -> None:
    """End an unsent job whose author was deactivated, or made a viewer, while it waited."""
    why = "Not sent, because its author may no longer generate. Nothing was charged."
    drop(job, JobState.FAILED, "may_not_spend", why)


def close_settled(job: Job, *, charged: bool) -> None:
    """End a job that has no result, on an admin's word. Its money is already as they said."""
    job.state, job.error_code = JobState.FAILED, CHARGED if charged else NOT_CHARGED
    verdict = "charged" if charged else "not charged"
    job.message = f"No result came, and an admin found that it was {verdict}."
    job.ended_at = job.ended_at or timezone.now()
    schedule(job, Step.POLL, None)


def detach(job: Job, why: str) -> None:
    """The id that an admin attached was wrong, so the job is as it was before."""
    job.remote_id, job.attached = "", False
    if ledger.settled_by_admin(job):
        close_settled(job, charged=ledger.standing(job) is not None)
        job.message += f" {why}"
        note(job, why)
    else:
        unconfirm(job, why)


def unconfirm(job: Job, why: str) -> None:
    """It may have been charged, and only a person may decide. The hold stays."""
    vendor = ADAPTERS[job.provider].name
    message = (
        f"{vendor} may have received this and charged for it, but Studio cannot tell. {why} "
        "Sending it again could pay twice, so that is left to you."
    )
    _end(job, JobState.UNCONFIRMED, "unconfirmed", message)


def time_out(job: Job, message: str) -> None:
    _end(job, JobState.FAILED, TIMED_OUT, message)
    _possibly_charged(job)
    follow_up(job)


def lose(job: Job, message: str) -> None:
    """The result cannot be fetched. The charge and any saved outputs stay."""
    if job.state != JobState.FAILED:
        _end(job, JobState.FAILED, RESULT_LOST, message)
    follow_up(job)


def succeed(job: Job) -> None:
    _end(job, JobState.SUCCEEDED)
    follow_up(job)


def apply(job: Job, report: Report) -> None:
    """Act on what the provider said of a job."""
    just_attached = job.attached
    job.remote_id = job.remote_id or report.job_id
    job.watched_from, job.attached = job.watched_from or timezone.now(), False
    if report.state == "succeeded":
        _deliver(job, report)
    elif job.results:
        # Nothing that the provider says later takes back a result.
        _resume_saving(job)
    elif report.state == "running":
        _run(job, report)
    else:
        _stop(job, report, just_attached)


def bill(job: Job, cost: Money) -> None:
    """The provider booked this for a job that has ended. An admin's settlement stands."""
    if job.state == JobState.SUCCEEDED or not ledger.settled_by_admin(job):
        job.possibly_charged = False
        _charge(job, ledger.Figure(cost, Basis.PROVIDER))


def follow_up(job: Job) -> None:
    """Schedule the next look at a job that has ended, if anything may still come of it."""
    lost = job.error_code == RESULT_LOST
    checks: tuple[int, ...] = ()
    if lost or job.error_code == TIMED_OUT or job.state == JobState.CANCELLED:
        checks = LATE_RESULT_CHECKS
    elif ADAPTERS[job.provider].reports_cost_late:
        checks = LATE_COST_CHECKS
    age = (timezone.now() - (job.ended_at or timezone.now())).total_seconds()
    wait = next((at - age for at in checks if at > age), None)
    if lost:
        schedule(job, Step.SAVE, wait)
    else:
        schedule(job, Step.POLL, wait if job.remote_id else None)


def poll_interval(job: Job) -> float:
    """The provider's own pace at first, and slower for a job that is taking long."""
    pace = ADAPTERS[job.provider].poll_seconds
    age = (timezone.now() - (job.watched_from or timezone.now())).total_seconds()
    return pace if age < 60 else 2 * pace if age < 600 else max(2 * pace, 10)


def record_results(job: Job, results: Sequence[Result]) -> None:
    stored = [
        {
            "url": r.url,
            "text": r.text,
            "expires_at": r.expires_at and r.expires_at.isoformat(),
            "seed": r.seed,
            **({"inline": vars(r.inline) | {"path": r.inline.path.name}} if r.inline else {}),
        }
        for r in results
    ]
    # A shorter list than before must not make Studio forget an output.
    job.results = stored + job.results[len(stored) :]
    job.expires_at = min((r.expires_at for r in results if r.expires_at), default=None)


def results_of(job: Job) -> list[Result]:
    return [
        Result(
            r["url"],
            r["text"],
            r["expires_at"] and datetime.fromisoformat(r["expires_at"]),
            r.get("seed"),
            _span(**r["inline"]) if "inline" in r else None,
        )
        for r in job.results
    ]


def _span(path: str, start: int, end: int, base64: bool) -> Span:
    return Span(settings.SPOOL_DIR / path, start, end, base64)


def _resume_saving(job: Job) -> None:
    if job.state == JobState.SAVING:
        schedule(job, Step.SAVE, 0)
    else:
        follow_up(job)


def _run(job: Job, report: Report) -> None:
    job.state, job.progress, job.failures = JobState.RUNNING, report.progress, 0
    job.error_code, job.message, job.ended_at, job.possibly_charged = "", "", None, False
    ledger.hold(job, _figure(job, report))
    schedule(job, Step.POLL, poll_interval(job))


def _deliver(job: Job, report: Report) -> None:
    job.possibly_charged = False
    if job.state != JobState.SUCCEEDED:
        record_results(job, report.results)
    _charge(job, _figure(job, report), report.cost)
    if job.state == JobState.SUCCEEDED:
        follow_up(job)
        return
    if job.state != JobState.SAVING and job.error_code != RESULT_LOST:
        job.state, job.progress, job.failures = JobState.SAVING, None, 0
        job.error_code, job.message, job.ended_at = "", "", None
        job.watched_from = timezone.now()
    schedule(job, Step.SAVE, 0)


def _stop(job: Job, report: Report, just_attached: bool) -> None:
    state = JobState(report.state)
    if job.state != state or job.error_code == TIMED_OUT:
        vendor = ADAPTERS[job.provider].name
        reason = report.error_message or f"{vendor} gave no reason."
        failed = state == JobState.FAILED
        code = report.error_code or "generation_failed"
        _end(job, state, code if failed else "", reason if failed else "")
        # Some providers take a job, and only then say that there is no money for it.
        if failed and report.out_of_credit and report.refunded and job.generation.asked:
            job.turned_away = True
    figure = _figure(job, report)
    # A settlement that was made before the job was found yields to the provider's own word.
    overruled = just_attached and (report.refunded or report.charged or report.cost_is_final)
    if ledger.settled_by_admin(job) and not overruled:
        job.possibly_charged = False
    elif report.refunded:
        job.possibly_charged = False
        ledger.release(job)
    elif report.charged or (report.cost and report.cost_is_final):
        job.possibly_charged = False
        ledger.charge(job, figure)
    else:
        if figure != ledger.best_figure(job):
            ledger.hold(job, figure)
        _possibly_charged(job)
    follow_up(job)


def _charge(job: Job, figure: ledger.Figure, reported: Money | None = None) -> None:
    entries = len(job.entries)
    ledger.charge(job, figure)
    final = figure.basis == Basis.PROVIDER
    if (final or figure.money == reported) and len(job.entries) > entries:
        learning.note_charge(job, figure.money, final=final)


def _figure(job: Job, report: Report) -> ledger.Figure:
    """The provider's final figure, else its latest quote, else what the job stands at."""
    known = ledger.best_figure(job)
    if report.cost_is_assumed and job.model.prices.exists():
        return known
    if report.cost and report.cost_is_final:
        return ledger.Figure(report.cost, Basis.PROVIDER)
    # A quote of nothing says only that the price is not known yet.
    if report.cost and report.cost.amount and known.basis not in (Basis.PROVIDER, Basis.ADMIN):
        return ledger.Figure(report.cost, Basis.ESTIMATE)
    return known


def _possibly_charged(job: Job) -> None:
    if not ledger.settled_by_admin(job):
        job.possibly_charged = True
        ledger.charge(job, ledger.Figure(ledger.best_figure(job).money, Basis.POSSIBLE))


def _end(job: Job, state: JobState, code: str = "", message: str = "") -> None:
    job.state, job.error_code, job.message = state, code[:100], message
    job.progress, job.failures, job.ended_at = None, 0, timezone.now()
    job.turned_away = None
    schedule(job, Step.POLL, None)
    if message:
        note(job, message)

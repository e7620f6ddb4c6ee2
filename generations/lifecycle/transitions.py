"""Every change of a job's state, with the money that goes with it.

Each function changes a job in memory and writes its ledger entries. Call them inside
`locking.changing`, which stores the job and its generation's summary in the same transaction.
The few that write rows themselves say so, and need only the caller's transaction.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from generations.access import Member
from generations.models import (
    Basis,
    Call,
    Generation,
    Job,
    JobState,
    LedgerEntry,
    Policy,
    Project,
    Step,
)
from generations.money import learning, ledger
from providers.contract import Report, Result, Span
from providers.database import bulk
from providers.money import Money
from providers.registry import ADAPTERS

# After a job has ended, it is looked at again this many seconds after the end.
LATE_COST_CHECKS = (3, 10, 30, 120, 600, 3600)
LATE_RESULT_CHECKS = (3, 10, 30, 120, 600, 1800, 3600, 3 * 3600, 8 * 3600, 24 * 3600)
TIMED_OUT = "timed_out"
RESULT_LOST = "result_lost"
CHARGED, NOT_CHARGED = "charged", "not_charged"
# What an attempt sends, which is stored with it.
REQUEST_FIELDS = ("uploads", "body", "idempotency_key", "key_fingerprint", "first_sent_at")


def note(job: Job, text: str) -> None:
    Call.objects.create(generation_id=job.generation_id, note=text)


def schedule(job: Job, step: Step, seconds: float | None) -> None:
    """Set what comes next, or with None that nothing does, and end any lease."""
    job.step, job.lease = step, ""
    job.due_at = None if seconds is None else timezone.now() + timedelta(seconds=seconds)


def store_new(policy: Policy, holds: list[tuple[Job, ledger.Figure]]) -> None:
    """Write new jobs with their holds. `policy` is locked, and the budgets are checked."""
    bulk.insert([job for job, _ in holds])
    ledger.open_holds(policy, holds)


def begin_attempt(job: Job) -> None:
    """For the worker's own copy of a job, which `adopt_attempt` or `store_attempt` then keeps."""
    job.state, job.attempts, job.sent_at = JobState.SENDING, job.attempts + 1, timezone.now()
    if not job.doubts:
        # Any earlier attempt certainly started nothing.
        job.first_sent_at = job.sent_at


def adopt_attempt(job: Job, leased: Job) -> bool:
    """Take over the attempt of the worker's copy, unless that has lost its lease."""
    if held := job.lease == leased.lease:
        vars(job).update(_attempt(leased), message="")
    return held


def store_attempt(leased: Job) -> bool:
    """As `adopt_attempt`, but writes the job's row, and leaves its generation as it is."""
    return bool(Job.objects.filter(pk=leased.pk, lease=leased.lease).update(**_attempt(leased)))


def requeue(job: Job, seconds: float, why: str) -> None:
    job.state, job.message = JobState.QUEUED, why
    schedule(job, Step.SUBMIT, seconds)
    if job.cancel_requested and job.unsent:
        drop(job, JobState.CANCELLED)


def drop(job: Job, state: JobState, code: str = "", message: str = "") -> None:
    """End a job that the provider certainly does not have."""
    _end(job, state, code, message)
    ledger.release(job)


def cancel_all(jobs: Sequence[Job], now: datetime) -> None:
    """As `drop`, in a few writes, for all the jobs of generations that are wholly unsent."""
    ledger.release_all(jobs)
    Job.objects.filter(generation__in={job.generation_id for job in jobs}).update(
        state=JobState.CANCELLED, message="", ended_at=now, due_at=None, lease=""
    )


def replace(job: Job) -> None:
    """A new job takes its place. Whatever it holds or was charged stays."""
    job.replaced, job.turned_away = True, None


def move_away(job: Job, why: str) -> None:
    """Replace a job that no provider can have, since its work goes by another route."""
    if job.unsent:
        # Without its lease, a thread that is preparing it cannot commit an attempt.
        job.state, job.error_code, job.message = JobState.FAILED, "moved", why
        job.lease, job.due_at, job.ended_at = "", None, timezone.now()
        ledger.release(job)
    replace(job)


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


def reopen(job: Job, step: Step) -> None:
    """Ask the provider once more about a job that had ended."""
    job.state = JobState.SAVING if step == Step.SAVE else JobState.RUNNING
    job.error_code, job.message, job.failures = "", "", 0
    job.ended_at, job.watched_from = None, timezone.now()
    schedule(job, step, 0)


def settle(job: Job, by: Member, why: str, *, charged: bool, amount: Money | None) -> None:
    """An admin's word on a doubtful charge. Without an amount, it is what the job stood at."""
    if charged:
        known = ledger.best_figure(job)
        unknown = amount is None and known.basis == Basis.FALLBACK
        figure = known if unknown else ledger.Figure(amount or known.money, Basis.ADMIN)
        ledger.charge(job, figure, by=by, note=why)
    else:
        ledger.release(job, by=by, note=why)
    job.possibly_charged = False
    if job.state == JobState.UNCONFIRMED:
        close_settled(job, charged=charged)


def correct(job: Job | None, last: LedgerEntry, cost: Money, by: Member, why: str) -> None:
    """An admin's figure for the job whose last entry this is; None if it was deleted for good."""
    ledger.restate(last, cost, by=by, note=why)
    if job:
        job.cost_corrected = True
        note(job, why)


def move_to_project(
    generation_ids: Sequence[int], in_force: list[LedgerEntry], project: Project | None, why: str
) -> None:
    """Write generations to another project, with their jobs' holds and charges."""
    ledger.move(in_force, project, note=why)
    Generation.objects.filter(pk__in=generation_ids).update(project=project)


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
    provider = ADAPTERS[job.provider].name
    message = (
        f"{provider} may have received this and charged for it, but Studio cannot tell. {why} "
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


def _attempt(job: Job) -> dict[str, object]:
    return {name: getattr(job, name) for name in (*REQUEST_FIELDS, "state", "attempts", "sent_at")}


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
        provider = ADAPTERS[job.provider].name
        reason = report.error_message or f"{provider} gave no reason."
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

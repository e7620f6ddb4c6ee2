"""A generation's status, error, cost and cover, summed up from its jobs."""

import logging
from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from generations.models import Basis, Generation, Job, JobState, Status
from generations.models.generation import LIVE
from generations.money import ledger
from providers.money import Money
from providers.registry import ADAPTERS

logger = logging.getLogger(__name__)

# A generation is as far along as its least advanced job, and ends as badly as its worst.
_STATUSES = {
    JobState.QUEUED: Status.QUEUED,
    JobState.SENDING: Status.QUEUED,
    JobState.RUNNING: Status.RUNNING,
    JobState.SAVING: Status.SAVING,
    JobState.UNCONFIRMED: Status.UNCONFIRMED,
    JobState.FAILED: Status.FAILED,
    JobState.CANCELLED: Status.CANCELLED,
    JobState.SUCCEEDED: Status.SUCCEEDED,
}
_BY_WEIGHT = list(_STATUSES)
_LEAST_SURE_FIRST = [Basis.POSSIBLE, Basis.FALLBACK, Basis.ESTIMATE, Basis.ADMIN, Basis.PROVIDER]
_WITHOUT_RESULT = (JobState.UNCONFIRMED, JobState.FAILED, JobState.CANCELLED)


def refresh(generation: Generation, jobs: Sequence[Job]) -> None:
    """Bring a generation up to date with all of its jobs. The caller stores it."""
    before = generation.status
    counted = [job for job in jobs if not (job.replaced and job.state in _WITHOUT_RESULT)]
    deciding = min(counted, key=lambda job: _BY_WEIGHT.index(JobState(job.state)))
    starts = [job.sent_at for job in jobs if job.sent_at and (job.remote_id or job.results)]
    generation.started_at = generation.started_at or min(starts, default=None)
    generation.status = _STATUSES[JobState(deciding.state)]
    if generation.status == Status.QUEUED and any(_under_way(job) for job in counted):
        generation.status = Status.RUNNING
    generation.stayed_live = before in LIVE and generation.live
    troubled = generation.status in (Status.FAILED, Status.UNCONFIRMED)
    generation.error_code = deciding.error_code if troubled else ""
    generation.error_message = deciding.message if troubled else ""
    made = sum(len(job.results) for job in counted if job.state == JobState.SUCCEEDED)
    if troubled and made and generation.count > made:
        were = "was" if made == 1 else "were"
        generation.error_message = f"{made} of {generation.count} {were} made. {deciding.message}"
    generation.finished_at = None if generation.live else generation.finished_at or timezone.now()

    entries = filter(None, map(ledger.standing, jobs))
    set_cost(generation, [(ledger.Figure(each.money, each.basis), each.usd) for each in entries])
    possible = [job for job in jobs if job.possibly_charged]
    if any(ledger.best_figure(job).basis == Basis.FALLBACK for job in possible):
        generation.cost_amount = generation.cost_usd = None
    if sum(len(job.results) for job in jobs) > generation.output_count:
        outputs = dict(generation.outputs.values_list("pk", "trashed_at"))
        generation.cover_id = min(outputs, key=lambda pk: bool(outputs[pk]), default=None)
        generation.output_count = len(outputs) + sum(len(job.deleted_outputs or ()) for job in jobs)
    if generation.status != before:
        level = logging.WARNING if troubled else logging.INFO
        detail = f" ({generation.error_code})" if troubled else ""
        news = f"Generation {generation.uid}: {generation.status}{detail}"
        transaction.on_commit(lambda: logger.log(level, news))


def set_cost(generation: Generation, figures: Sequence[tuple[ledger.Figure, Decimal]]) -> None:
    """From the figure in force for each job, with its USD value. A fallback is not a cost."""
    bases = {figure.basis for figure, _ in figures}
    generation.cost_basis = next((b for b in _LEAST_SURE_FIRST if b in bases), Basis.PROVIDER)
    usd = sum((value for _, value in figures), Decimal())
    currencies = {figure.money.currency for figure, _ in figures}
    if len(currencies) == 1:
        cost = Money(sum((figure.money.amount for figure, _ in figures), Decimal()), *currencies)
    else:
        cost = Money(usd)
    known = Basis.FALLBACK not in bases
    generation.cost_amount, generation.cost_usd = (cost.amount, usd) if known else (None, None)
    generation.cost_currency = cost.currency


def _under_way(job: Job) -> bool:
    if job.state == JobState.SENDING:
        return ADAPTERS[job.provider].works_during_call
    return job.state in (JobState.RUNNING, JobState.SAVING, JobState.SUCCEEDED)

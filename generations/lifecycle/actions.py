"""What people do to a generation. Callers check `access.may_change`, or that it is an admin."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.dispatch import Signal
from django.utils import timezone

from generations import wakeups
from generations.access import Member
from generations.lifecycle import events, locking, transitions
from generations.lifecycle.elements.expansion import Origin
from generations.lifecycle.validation import Request
from generations.models import Basis, Generation, Job, JobState, Status, Step
from generations.models.job import AT_WORK
from providers.database import writing
from providers.database.text import storable
from providers.models import Credential
from providers.money import USD, Money
from providers.registry import ADAPTERS

# Sent inside the transaction, with `ids`: bulk updates send no post_save.
cancelled = Signal()


class NotPossible(Exception):
    """The generation is not in a state that allows this; the message says why."""


def can_cancel(generation: Generation) -> bool:
    """Prefetch `jobs` when asking of many."""
    return generation.live and any(_cancellable(job) for job in generation.jobs.all())


def cancel(generation: Generation) -> None:
    """Free for what is unsent. The worker takes the rest to the provider, if that can cancel."""
    with _changing(generation) as jobs:
        if not any(_cancellable(job) for job in jobs):
            asked = any(job.cancel_requested and job.state in AT_WORK for job in jobs)
            if asked:
                return
            provider = ADAPTERS[generation.provider].name
            at_work = any(job.state in AT_WORK for job in jobs)
            raise NotPossible(
                f"{provider} already has this, and it cannot be stopped. Its result will be saved."
                if at_work
                else "This generation has already ended."
            )
        for job in filter(_cancellable, jobs):
            job.cancel_requested = True
            transitions.note(job, "Cancelling was asked for.")
            if job.unsent:
                transitions.drop(job, JobState.CANCELLED)
            elif job.state == JobState.RUNNING:
                # This ends its lease, under which a pump would go on polling from memory.
                transitions.schedule(job, Step.POLL, 0)


def cancel_unsent(generation_ids: Sequence[int]) -> int:
    """Cancel those that are wholly unsent, in a few queries, and say how many they were."""
    now = timezone.now()
    with writing():
        queued = Generation.objects.filter(pk__in=generation_ids, status=Status.QUEUED)
        locked = queued.select_for_update(no_key=True).order_by("id").in_bulk()
        jobs = list(Job.objects.filter(generation__in=locked).select_for_update(no_key=True))
        free = locked.keys() - {job.generation_id for job in jobs if not job.unsent}
        jobs = [job for job in jobs if job.generation_id in free]
        for job in jobs:
            job.generation = locked[job.generation_id]
        transitions.cancel_all(jobs, now)
        free_of_charge = {"cost_amount": 0, "cost_currency": USD, "cost_usd": 0}
        Generation.objects.filter(pk__in=free).update(
            status=Status.CANCELLED, finished_at=now, cost_basis=Basis.PROVIDER, **free_of_charge
        )
        events.announce([locked[pk].uid for pk in free], Status.CANCELLED)
        cancelled.send(Generation, ids=free)
        wakeups.send("news")
    return len(free)


def as_request(generation: Generation) -> Request:
    """The same request again, for a retry or a variation. It makes a new generation."""
    inputs: dict[str, list[str]] = {}
    for key, uid in generation.inputs.values_list("key", "asset__uid"):
        inputs.setdefault(key, []).append(uid)
    return Request(
        generation.asked_model,
        generation.prompt,
        generation.asked_options,
        inputs,
        private=generation.private,
        parent=generation,
        project=generation.project.uid if generation.project else "",
        origin=Origin.of(generation),
        count=generation.count,
    )


def can_check_again(generation: Generation) -> bool:
    checkable = (transitions.TIMED_OUT, transitions.RESULT_LOST)
    return generation.status == Status.FAILED and generation.error_code in checkable


def check_again(generation: Generation) -> None:
    """Ask the provider once more about a job that timed out or whose result was lost. Free."""
    with _changing(generation) as jobs:
        steps = {transitions.TIMED_OUT: Step.POLL, transitions.RESULT_LOST: Step.SAVE}
        checkable = [job for job in jobs if job.error_code in steps]
        if not checkable:
            raise NotPossible("There is nothing to check again.")
        for job in checkable:
            transitions.reopen(job, steps[job.error_code])


def can_attach(job: Job) -> bool:
    """It is unconfirmed, or was settled as such, at a provider that can be asked about a job."""
    if not ADAPTERS[job.provider].can_poll:
        return False
    settled = job.error_code in (transitions.CHARGED, transitions.NOT_CHARGED)
    return job.state == JobState.UNCONFIRMED or (settled and not job.remote_id)


def attach_job_id(job: Job, remote_id: str, by: Member) -> None:
    """An admin found the job at the provider. Studio polls it, and the books follow the answer."""
    if not (adapter := ADAPTERS[job.provider]).can_poll:
        raise NotPossible(f"{adapter.name} keeps no results to ask for. Settle the job instead.")
    remote_id = remote_id.strip()
    if not remote_id or len(remote_id) > 300 or not storable(remote_id):
        raise NotPossible("Enter the id that the provider shows for this job.")
    with locking.changing(job) as current:
        if not can_attach(current):
            raise NotPossible("This job is no longer unconfirmed.")
        if Job.objects.filter(provider=job.provider, remote_id=remote_id).exists():
            raise NotPossible("That id already belongs to another generation.")
        _assume_credential(current)
        current.remote_id, current.attached = remote_id, True
        transitions.note(current, f"{by.get_username()} attached the job id {remote_id}.")
        transitions.reopen(current, Step.POLL)


def settle(job: Job, by: Member, *, charged: bool, amount: Money | None = None) -> None:
    """An admin's word on an unconfirmed or possibly charged job, from the provider's records."""
    with locking.changing(job) as current:
        if current.state != JobState.UNCONFIRMED and not current.possibly_charged:
            raise NotPossible("This job has already been settled.")
        verdict = "charged" if charged else "not charged"
        note = f"{by.get_username()} settled it as {verdict}."
        transitions.note(current, note)
        if charged:
            _assume_credential(current)
        transitions.settle(current, by, note, charged=charged, amount=amount)


def _cancellable(job: Job) -> bool:
    stoppable = job.state in (JobState.QUEUED, JobState.SENDING, JobState.RUNNING)
    asks = ADAPTERS[job.provider].can_cancel and stoppable and not job.cancel_requested
    return job.unsent or asks


def _assume_credential(job: Job) -> None:
    """A job restored from a backup may have been sent since, by the first credential in line."""
    same_kind = Credential.objects.filter(provider=job.provider, sandbox=job.sandbox)
    job.credential = job.credential or same_kind.order_by("-enabled", "-priority", "id").first()
    if job.credential is None:
        raise NotPossible("Add a credential for this provider first.")


@contextmanager
def _changing(generation: Generation) -> Iterator[list[Job]]:
    with locking.changing_all(generation.pk) as jobs:
        yield jobs
    generation.refresh_from_db()

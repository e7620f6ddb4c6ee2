"""Claiming whatever is due, and doing one step of a claimed job."""

import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

from django.db import DatabaseError, OperationalError
from django.utils import timezone

from generations.models import Generation, Job, JobState, Step
from generations.worker import leases, polling, saving, scheduling, submitting
from generations.worker.claims import Claim
from providers.database import give_back_connection, recover_connection
from providers.database.encryption import WrongEncryptionKey
from providers.models import Credential
from providers.routing import health

logger = logging.getLogger(__name__)

_STEPS: dict[str, Callable[[Claim], None]] = {
    Step.SUBMIT: submitting.submit,
    Step.POLL: polling.poll,
    Step.SAVE: saving.save,
}
_TAKERS = {Step.POLL: leases.take_polls, Step.SAVE: leases.take_saves}


class Due:
    """One look at the jobs whose next step is due.

    The caller must perform each submit at once: the transaction that leases a job also stores
    its attempt, unless it has files to send first. `commit_attempts` changes nothing.
    """

    def __init__(self, prefix: str, *, commit_attempts: bool = True) -> None:
        self._now, self._lease = timezone.now(), (prefix + uuid.uuid4().hex)[:32]
        self._groups = scheduling.due_groups(self._now)
        self._unclaimed = sum(group.jobs for group in self._groups)

    @property
    def left_over(self) -> bool:
        return self._unclaimed > 0

    def claims(self, space: Callable[[Step, int], int], *, sending: bool) -> Iterator[Claim]:
        """`space` says how many polls or saves of a credential the caller can take."""
        for claim in chain(self._submits(sending), self._polls_and_saves(space)):
            self._unclaimed -= 1
            yield claim

    def _submits(self, sending: bool) -> Iterator[Claim]:
        groups = [group for group in self._groups if group.step == Step.SUBMIT]
        if any(group.state == JobState.SENDING for group in groups):
            submitting.recover_interrupted()
            groups = scheduling.due_groups(timezone.now())
        if sending:
            yield from scheduling.claim_submits(self._lease, groups, submitting.commit_early)

    def _polls_and_saves(self, space: Callable[[Step, int], int]) -> Iterator[Claim]:
        due = {(Step(g.step), g.credential_id) for g in self._groups if g.step in _TAKERS}
        wanted = [(step, pk) for step, pk in due if pk and space(step, pk) > 0]
        credentials = Credential.objects.in_bulk({pk for _, pk in wanted})
        for step, pk in wanted:
            credential = credentials[pk]
            if step == Step.SAVE or (credential.polls_paused_until or self._now) <= self._now:
                for job in _TAKERS[step](pk, space(step, pk), self._lease):
                    yield Claim(job, credential)


def claim_due(
    prefix: str, space: Callable[[Step, int], int], *, sending: bool = True
) -> Iterator[Claim]:
    """Lease due jobs as the pump does, for the caller to `perform` at once."""
    return Due(prefix).claims(space, sending=sending)


def perform(claim: Claim) -> None:
    """Whatever goes wrong here, the job comes round again."""
    job = claim.job
    try:
        _STEPS[job.step](claim)
    except (Job.DoesNotExist, Generation.DoesNotExist):
        logger.info("Generation %s: deleted while it was being checked on", job.generation.uid)
    except Exception as error:
        message = "Studio met an error, and will try again. Admins can find it in the log."
        if isinstance(error, WrongEncryptionKey):
            message = str(error)
            logger.error("Generation %s: %s", job.generation.uid, error)
        elif isinstance(error, OperationalError):
            logger.warning("Generation %s: the database failed: %s", job.generation.uid, error)
        else:
            logger.exception("Generation %s: its %s step failed", job.generation.uid, job.step)
        recover_connection()
        # If this fails too, the lease lapses. A job left `sending` has an unknown outcome.
        with suppress(DatabaseError):
            failures = job.failures + 1
            claim.wait(health.backoff(failures), job.progress, failures, message)
    finally:
        give_back_connection()

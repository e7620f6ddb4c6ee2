"""Claiming whatever is due, and doing one step of a claimed job."""

import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress

from django.db import DatabaseError, OperationalError
from django.utils import timezone

from generations.models import Generation, Job, Step
from generations.worker import leases, polling, saving, scheduling, submitting
from generations.worker.claims import Claim
from providers import health
from providers.database import give_back_connection, recover_connection
from providers.encryption import WrongEncryptionKey
from providers.models import Credential

logger = logging.getLogger(__name__)

_STEPS: dict[str, Callable[[Claim], None]] = {
    Step.SUBMIT: submitting.submit,
    Step.POLL: polling.poll,
    Step.SAVE: saving.save,
}
_TAKERS = {Step.POLL: leases.take_polls, Step.SAVE: leases.take_saves}


def claim_due(
    prefix: str, space: Callable[[Step, int], int], *, sending: bool = True
) -> Iterator[Claim]:
    """Lease due jobs. `space` says how many polls or saves of a credential the caller can take."""
    now, lease = timezone.now(), (prefix + uuid.uuid4().hex)[:32]
    due = set(Job.objects.filter(due_at__lte=now).values_list("step", "credential_id").distinct())
    if any(step == Step.SUBMIT for step, _ in due):
        submitting.recover_interrupted()
        for credential, jobs in scheduling.take_submits(lease) if sending else ():
            yield from (Claim(job, credential) for job in jobs)
    wanted = [(Step(s), id_) for s, id_ in due if s in _TAKERS and space(Step(s), id_) > 0]
    credentials = Credential.objects.in_bulk({id_ for _, id_ in wanted})
    for step, id_ in wanted:
        credential = credentials[id_]
        if step == Step.SAVE or (credential.polls_paused_until or now) <= now:
            for job in _TAKERS[step](id_, space(step, id_), lease):
                yield Claim(job, credential)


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

"""The paid call. This is where Studio never pays twice."""

import logging
import uuid
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from generations.lifecycle import transitions
from generations.media.errors import UnusableFile
from generations.models import Job, JobState
from generations.worker import adoption, inputs, line
from generations.worker.step import Claim
from providers import health, routing
from providers.contract import Order, Submission
from providers.database import writing
from providers.errors import AlreadyReceived, NotAccepted, OutcomeUnknown, ProviderError, Refused
from providers.registry import ADAPTERS

logger = logging.getLogger(__name__)

MOST_DOUBTS = 8
LONGEST_WAIT_TO_SEND = timedelta(hours=24)
_MOST_REUPLOADS = 3
_MOST_UPLOAD_CHECKS = 300
_REQUEST = ("uploads", "body", "idempotency_key", "key_fingerprint", "first_sent_at")


def submit(claim: Claim) -> None:
    job = claim.job
    fingerprint = claim.credential.key_fingerprint()
    if job.doubts and (why := _why_not_resend(job, fingerprint)):
        claim.record(lambda current: transitions.unconfirm(current, why))
        return
    if not job.doubts and job.key_fingerprint != fingerprint:
        _forget_request(job)
        job.key_fingerprint = fingerprint
    if (job.body or _write_request(claim)) and _commit_attempt(claim):
        _send(claim)


def recover_interrupted() -> None:
    """Deal with calls whose worker died, or stalled, between sending and recording."""
    for job in Job.objects.filter(state=JobState.SENDING, due_at__lte=timezone.now()):
        with transitions.changing(job) as current:
            if (current.state, current.due_at) == (JobState.SENDING, job.due_at):
                _doubt(current, "Studio was stopped in the middle of the call.")


def _why_not_resend(job: Job, fingerprint: str) -> str:
    window = ADAPTERS[job.provider].resend_window
    if fingerprint != job.key_fingerprint:
        return "The credential's key has changed since, so a resend would count as new."
    if not window or not job.first_sent_at or job.first_sent_at + window < timezone.now():
        return "The provider no longer recognises a resend of it."
    return ""


def _write_request(claim: Claim) -> bool:
    """Upload the inputs and build the body. Nothing here is charged for."""
    job = claim.job
    try:
        named = inputs.prepare(claim)
        description, key = job.model.description, str(uuid.uuid4())
        order = Order(description, job.generation.prompt, job.options, named, key)
        submission = claim.provider.build(order)
    except inputs.StillProcessing:
        claim.record(lambda current: _wait_for_uploads(current, job))
    except UnusableFile as error:
        why = error.message
        claim.record(lambda current: transitions.drop(current, JobState.FAILED, "bad_input", why))
    except OutcomeUnknown as error:
        _turned_away(claim, NotAccepted(error.message, code=error.code))
    except ProviderError as error:
        _turned_away(claim, error)
    else:
        job.body, job.idempotency_key = submission.body, submission.idempotency_key
        return True
    return False


def _commit_attempt(claim: Claim) -> bool:
    """Store the attempt, its key and its exact body. Only then may the call leave."""
    job = claim.job
    job.state, job.attempts, job.sent_at = JobState.SENDING, job.attempts + 1, timezone.now()
    if not job.doubts:
        # Any earlier attempt certainly started nothing.
        job.first_sent_at = job.sent_at
    attempt = {name: getattr(job, name) for name in (*_REQUEST, "state", "attempts", "sent_at")}
    with writing():
        return bool(Job.objects.filter(pk=job.pk, lease=job.lease).update(**attempt))


def _send(claim: Claim) -> None:
    job = claim.job
    submission = Submission(job.model.remote_id, job.body, job.idempotency_key)
    try:
        try:
            report = claim.provider.submit(submission)
        finally:
            limits = [exchange.rate_limit for exchange in claim.exchanges if exchange.rate_limit]
    except AlreadyReceived:
        adoption.find_first(claim, submission)
    except OutcomeUnknown as error:
        why = error.message
        claim.record(lambda current: _doubt(current, why))
        health.note_turned_away(claim.credential, error, running=0)
    except ProviderError as error:
        _turned_away(claim, error)
    else:
        logger.debug("Generation %s: accepted as %s", job.generation.uid, report.job_id)
        claim.record_report(report)
        health.note_accepted(claim.credential)
    if limits:
        health.note_rate_limit(claim.credential, limits[-1])


def _doubt(job: Job, why: str) -> None:
    job.doubts += 1
    if ADAPTERS[job.provider].resend_window and job.doubts < MOST_DOUBTS:
        transitions.note(job, f"The outcome is unknown, so the same key is sent again. {why}")
        waiting = "No clear answer came. Asking again, in a way that cannot be charged twice."
        transitions.requeue(job, health.backoff(job.doubts), waiting)
    else:
        transitions.unconfirm(job, why)


def _turned_away(claim: Claim, error: ProviderError) -> None:
    """This call started no work. An earlier one, if there are doubts, still may have."""
    credential = claim.credential
    if isinstance(error, NotAccepted) or health.flag_for(error):
        health.note_turned_away(credential, error, running=line.others_at_provider(claim.job))

    def decide(job: Job) -> None:
        _copy_request(claim.job, job)
        job.failures += 1
        patient = job.created_at + LONGEST_WAIT_TO_SEND > timezone.now()
        gone = isinstance(error, Refused) and error.cause == "upload_gone"
        if isinstance(error, NotAccepted) and patient:
            # The credential is paused for the longer wait, and the job keeps its turn.
            wait = health.wait_after(error, min(job.failures, 3))
            _let_another_credential_take(job)
            transitions.requeue(job, wait, f"Waiting to send. {error.message}")
        elif job.doubts:
            transitions.unconfirm(job, f"Asking again was refused: {error.message}")
        elif gone and job.failures <= _MOST_REUPLOADS:
            _forget_request(job)
            transitions.requeue(job, 0, "An upload had expired, and is being sent again.")
        elif health.flag_for(error) and _has_stand_in(job) and _let_another_credential_take(job):
            transitions.requeue(job, 0, "Trying another credential.")
        else:
            transitions.drop(job, JobState.FAILED, error.code, error.message)

    claim.record(decide)


def _has_stand_in(job: Job) -> bool:
    others = routing.credentials_for(job.model, sandbox=job.sandbox)
    return any(not other.flagged and other.pk != job.credential_id for other in others)


def _let_another_credential_take(job: Job) -> bool:
    """Possible only while the provider certainly has no part of the generation."""
    siblings = job.generation.jobs.exclude(pk=job.pk).filter(replaced=False)
    if job.doubts or siblings.filter(Q(doubts__gt=0) | Q(watched_from__isnull=False)).exists():
        return False
    job.credential = None
    siblings.filter(state=JobState.QUEUED, lease="").update(credential=None)
    return True


def _wait_for_uploads(job: Job, prepared: Job) -> None:
    _copy_request(prepared, job)
    job.failures += 1
    if job.failures > _MOST_UPLOAD_CHECKS:
        why = "The provider never finished processing an upload. Nothing was charged."
        transitions.drop(job, JobState.FAILED, "upload_processing", why)
    else:
        transitions.requeue(job, min(job.failures / 2, 3), "The provider is processing an upload.")


def _copy_request(source: Job, target: Job) -> None:
    for name in _REQUEST:
        setattr(target, name, getattr(source, name))


def _forget_request(job: Job) -> None:
    job.uploads, job.body, job.idempotency_key, job.first_sent_at = {}, "", "", None

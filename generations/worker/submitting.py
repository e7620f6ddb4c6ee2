"""The paid call. This is where Studio never pays twice."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import timedelta

from django.db import connection
from django.db.models import Q
from django.utils import timezone

from generations.lifecycle import locking, resends, transitions
from generations.media.errors import UnusableFile
from generations.models import Job, JobState
from generations.models.job import new_idempotency_key
from generations.worker import adoption, attachments, inputs, saving, scheduling, spooled
from generations.worker.claims import Claim
from providers import routing
from providers.contract import InputFile, Order, Submission
from providers.database import patiently, writing
from providers.errors import AlreadyReceived, NotAccepted, OutcomeUnknown, ProviderError, Refused
from providers.routing import health, unaffordable

logger = logging.getLogger(__name__)

# After so many unknown outcomes, a job's further resends are left off the timeline.
MOST_DOUBTS = 8
LONGEST_WAIT_TO_SEND = timedelta(hours=24)
_MOST_REUPLOADS = 3
_UPLOAD_MARGIN = timedelta(hours=2)
_MOST_UPLOAD_CHECKS = 300

Files = Mapping[str, Sequence[InputFile]]


def submit(claim: Claim) -> None:
    job = claim.job
    if claim.attempt_committed:
        _send(claim, {})
        return
    fingerprint = claim.credential.key_fingerprint()
    if job.doubts and (why := resends.why_not(job, fingerprint)):
        claim.record(lambda current: transitions.unconfirm(current, why))
        return
    if not job.doubts and (job.key_fingerprint != fingerprint or _uploads_are_old(claim)):
        _forget_request(job)
    job.key_fingerprint = fingerprint
    with ExitStack() as stack:
        files = _prepare(claim, stack)
        if files is None:
            return
        # Asked last, because uploading can take minutes.
        job.author.refresh_from_db()
        if not job.doubts and not job.author.can_spend:
            claim.record(transitions.withdraw)
        elif _commit_attempt(claim):
            _send(claim, files)


def commit_early(claim: Claim) -> None:
    """Store a plain first attempt in the transaction that leases it, along with others.

    Whatever is not plain is left as it was, for `submit`.
    """
    job = claim.job
    # Work that is done during the call changes its generation, whose lock comes before a job's.
    # SQLite's one writer holds every lock already.
    row_locks = connection.features.has_select_for_update
    out_of_order = row_locks and claim.credential.adapter_class.works_during_call
    plain = not (job.attempts or job.body or out_of_order)
    if not plain or job.doubts or inputs.exist(job) or not job.author.can_spend:
        return
    try:
        fingerprint = claim.credential.key_fingerprint()
        _write_request(claim, {})
    except Exception:
        return  # `submit` meets the same error, and deals with it.
    job.key_fingerprint = fingerprint
    claim.attempt_committed = _commit_attempt(claim)


def recover_interrupted() -> None:
    """Deal with calls whose worker died, or stalled, between sending and recording."""
    for job in Job.objects.filter(state=JobState.SENDING, due_at__lte=timezone.now()):
        if spooled.finish(job):
            continue
        with locking.changing(job) as current:
            if (current.state, current.due_at) == (JobState.SENDING, job.due_at):
                _doubt(current, OutcomeUnknown("Studio was stopped in the middle of the call."))


def _prepare(claim: Claim, stack: ExitStack) -> Files | None:
    """Write the request, and give the files that go inside it; None if it cannot be sent now.

    Nothing here is charged for.
    """
    job = claim.job
    try:
        files = attachments.gather(claim, stack) if _takes_files_inline(claim) else {}
        if not job.body:
            _write_request(claim, files)
    except inputs.StillProcessing:
        claim.record(lambda current: _wait_for_uploads(current, job))
    except UnusableFile as error:
        why = error.message
        claim.record(lambda current: transitions.give_up(current, "bad_input", why))
    except OutcomeUnknown as error:
        _turned_away(claim, NotAccepted(error.message, code=error.code))
    except ProviderError as error:
        _turned_away(claim, error)
    else:
        return files
    return None


def _write_request(claim: Claim, files: Files) -> None:
    job = claim.job
    if _takes_files_inline(claim):
        named = {key: [file.name for file in listed] for key, listed in files.items()}
    else:
        named = inputs.prepare(claim)
    description, key = job.model.description, job.idempotency_key or new_idempotency_key()
    order = Order(description, job.generation.prompt, job.options, named, key)
    submission = claim.provider.build(order)
    job.body, job.idempotency_key = submission.body, submission.idempotency_key


def _uploads_are_old(claim: Claim) -> bool:
    """None is older than its job. The margin is for the wait in the provider's queue."""
    job, lifetime = claim.job, claim.credential.adapter_class.upload_lifetime
    age = timezone.now() - job.created_at
    return bool(job.uploads and lifetime and age + _UPLOAD_MARGIN > lifetime)


def _takes_files_inline(claim: Claim) -> bool:
    return claim.credential.adapter_class.inputs_by == "inline"


def _commit_attempt(claim: Claim) -> bool:
    """Store the attempt, its key and its exact body. Only then may the call leave."""
    job = claim.job
    transitions.begin_attempt(job)
    if claim.credential.adapter_class.works_during_call:
        # This way the generation shows as running for as long as the call lasts.
        with locking.changing(job) as current:
            return transitions.adopt_attempt(current, job)
    with writing(savepoint=False):
        return transitions.store_attempt(job)


def _send(claim: Claim, files: Files) -> None:
    job = claim.job
    spool = spooled.path_for(job)
    submission = Submission(job.model.remote_id, job.body, job.idempotency_key, files, spool)
    try:
        try:
            report = claim.provider.submit(submission)
        finally:
            limits = [exchange.rate_limit for exchange in claim.exchanges if exchange.rate_limit]
    except AlreadyReceived:
        adoption.find_first(claim, submission)
    except OutcomeUnknown as error:
        _unanswered(claim, error)
    except ProviderError as error:
        _turned_away(claim, error)
        spooled.discard(job)
    else:
        logger.debug("Generation %s: accepted as %s", job.generation.uid, report.job_id)
        stored = saving.store_inline(claim, report.results)
        claim.record_report(report, saved=stored)
        if claim.state == JobState.SUCCEEDED:
            spooled.discard(job)
        else:
            spooled.discard_unless_needed(job, report)
        health.note_accepted(claim.credential)
    if limits:
        health.note_rate_limit(claim.credential, limits[-1])


def _unanswered(claim: Claim, error: OutcomeUnknown) -> None:
    if claim.job.doubts >= MOST_DOUBTS:
        claim.exchanges.clear()
    error.message += spooled.set_aside(claim.job)
    claim.record(lambda current: _doubt(current, error))
    # Resends have their own schedule. One that keeps failing must not keep other work paused.
    if not claim.job.doubts:
        health.note_not_accepted(claim.credential, error, running=0)


def _doubt(job: Job, error: OutcomeUnknown) -> None:
    job.doubts, job.failures = job.doubts + 1, 0
    if adoption.can_look(job):
        adoption.start_looking(job, error.message)
        return
    if error.final or not resends.seconds_left(job):
        transitions.unconfirm(job, error.message)
        return
    if job.doubts <= MOST_DOUBTS:
        transitions.note(job, f"The outcome is unknown, so the same key is sent again. {error}")
    transitions.resend(job, resends.wait(job, error.retry_after))


def _turned_away(claim: Claim, error: ProviderError) -> None:
    """This call started no work. An earlier one, if there are doubts, still may have."""
    # Were this write to fail, a certain refusal would be left as an unknown outcome.
    patiently(lambda: _learn_from(claim, error), "A refusal")

    def decide(job: Job) -> None:
        _copy_request(claim.job, job)
        # A job in doubt waits for as long as its key lasts, which `submit` checks.
        patient = job.doubts or job.created_at + LONGEST_WAIT_TO_SEND > timezone.now()
        gone = isinstance(error, Refused) and error.cause == "upload_gone"
        if isinstance(error, NotAccepted) and patient and not _tried_enough(job, error):
            _wait_to_send(job, error)
            if job.generation.asked and job.unsent and _waits_long(job, error):
                job.turned_away = True
        elif job.doubts:
            transitions.unconfirm(job, f"Asking again was refused: {error.message}")
        elif gone and job.reuploads < _MOST_REUPLOADS:
            job.reuploads, job.failures = job.reuploads + 1, 0
            _forget_request(job)
            transitions.requeue(job, 0, "An upload had expired, and is being sent again.")
        elif health.flag_for(error) and _has_stand_in(job) and _let_another_credential_take(job):
            transitions.requeue(job, 0, "Trying another credential.")
        elif _concerns_the_route(error):
            transitions.turn_away(job, error.code, error.message)
        else:
            transitions.drop(job, JobState.FAILED, error.code, error.message)

    claim.record(decide)


def _learn_from(claim: Claim, error: ProviderError) -> None:
    job, credential = claim.job, claim.credential
    if isinstance(error, Refused) and error.scope == "price":
        work = unaffordable.Work.of(job.model, job.options, job.generation.prompt)
        health.note_too_dear(credential, error, work)
    elif isinstance(error, NotAccepted) or health.flag_for(error):
        health.note_not_accepted(credential, error, running=scheduling.others_at_provider(job))


def _concerns_the_route(error: ProviderError) -> bool:
    """Never a refusal of the request itself, which may be moderation's."""
    if isinstance(error, Refused):
        return error.scope != "job" or error.cause == "not_found"
    return isinstance(error, NotAccepted)


def _waits_long(job: Job, error: NotAccepted) -> bool:
    """`scheduling` sees to the jobs behind a paused credential. This one has a wait of its own."""
    stuck = error.only_this_job and job.attempts >= health.AWAY_AFTER
    overdue = job.created_at + scheduling.LONG_WAIT < timezone.now()
    return (stuck and overdue) or (error.retry_after or 0) > health.LONGEST_PAUSE


def _tried_enough(job: Job, error: NotAccepted) -> bool:
    return error.most_tries is not None and job.attempts >= error.most_tries


def _wait_to_send(job: Job, error: NotAccepted) -> None:
    # Where the credential is paused, that is the longer wait, and the job keeps its turn.
    tries = job.attempts if error.only_this_job else min(job.attempts, 3)
    # An upload may expire during any wait, through no fault of the file's.
    job.reuploads = 0
    _let_another_credential_take(job)
    transitions.requeue(job, health.wait_after(error, tries), f"Waiting to send. {error.message}")


def _has_stand_in(job: Job) -> bool:
    others = routing.credentials_for(job.model, sandbox=job.sandbox)
    work = unaffordable.Work.of(job.model, job.options, job.generation.prompt)
    return any(not unaffordable.shuts_out(c, work) for c in others if c.pk != job.credential_id)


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
        why = "The provider never finished processing an upload."
        transitions.give_up(job, "upload_processing", why)
    else:
        transitions.requeue(job, min(job.failures / 2, 3), "The provider is processing an upload.")


def _copy_request(source: Job, target: Job) -> None:
    for name in transitions.REQUEST_FIELDS:
        setattr(target, name, getattr(source, name))


def _forget_request(job: Job) -> None:
    if job.body:
        # A key must never be seen with two bodies.
        job.idempotency_key = new_idempotency_key()
    job.uploads, job.body, job.first_sent_at = {}, "", None

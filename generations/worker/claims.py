"""What the three steps share: a leased job, its provider, and a record of what was said."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import timedelta
from functools import cached_property

from django.utils import timezone

from generations.lifecycle import locking, transitions
from generations.models import Call, Job, JobState, Step
from generations.worker import leases
from providers.contract import Adapter, Exchange, Report
from providers.database import give_back_connection, patiently
from providers.models import Credential


class Claim:
    def __init__(self, job: Job, credential: Credential) -> None:
        self.job = job
        self.credential = credential
        self.exchanges: list[Exchange] = []
        # A pump replaces this, to write the waits of many jobs at once.
        self.on_wait: Callable[[list[tuple[int, leases.Wait]]], None] = leases.postpone
        # And this, to say for how long it keeps the lease of a job whose next step it will take.
        self.keep_for: Callable[[Job], timedelta | None] = lambda job: None
        # The job as it stands, if its lease was kept, and the progress that was last reported.
        self.kept: Job | None = None
        self.progress = job.progress
        self.attempt_committed = False
        # The job's state when it was last recorded.
        self.state = job.state
        self.credential_may_be_old = self.nothing_saved = False

    def to_save(self) -> "Claim | None":
        """The claim that goes on to save the job's results, if its lease was kept for that."""
        if not (self.kept and self.kept.step == Step.SAVE):
            return None
        following = Claim(self.kept, self.credential)
        # Recording the results has just counted the outputs.
        following.nothing_saved = not self.kept.generation.output_count
        return following

    @property
    def provider(self) -> Adapter:
        """The adapter, for a call. No database connection is held while it waits."""
        adapter = self._adapter
        give_back_connection()
        return adapter

    @cached_property
    def _adapter(self) -> Adapter:
        return self.credential.adapter(self.exchanges.append)

    def wait(
        self, seconds: float, progress: int | None, failures: int = 0, message: str = ""
    ) -> None:
        self.kept = None
        wait = leases.Wait(self.job.lease, seconds, progress, failures, message)
        self.on_wait([(self.job.pk, wait)])

    def still_running(self, progress: int | None) -> None:
        """By far the commonest answer: at most one small write, and no line on the timeline."""
        if self.keep_for(self.job):
            self.kept, self.progress = self.job, progress
        else:
            self.wait(transitions.poll_interval(self.job), progress)

    def has_new_credential(self) -> bool:
        """Read it again, in case an admin has changed it while the job was polled from memory."""
        if not self.credential_may_be_old:
            return False
        stored = Credential.objects.get(pk=self.credential.pk)
        return _access(stored) != _access(self.credential)

    def record(
        self, change: Callable[[Job], None], *, if_lapsed: Callable[[Job], None] | None = None
    ) -> Job:
        """Change the job if the lease is still this one, and add the calls to the timeline.

        The database is waited for: this thread may hold the only copy of a paid answer.
        """
        what = f"Generation {self.job.generation.uid}: an answer"

        return patiently(lambda: self._record(locking.changing(self.job), change, if_lapsed), what)

    def record_along(self, change: Callable[[Job], None]) -> None:
        """Change the job, whoever holds its lease, as part of the caller's transaction."""
        self._record(locking.changing_along(self.job), change, change)

    def record_report(self, report: Report, *, saved: bool = False) -> None:
        """With its results `saved` already, the job ends in the same transaction."""

        def apply(job: Job) -> None:
            transitions.apply(job, report)
            if saved and job.state == JobState.SAVING and len(job.results) == len(report.results):
                transitions.succeed(job)

        def keep_what_is_new(job: Job) -> None:
            """A lapsed lease overwrites nothing, but may bring the only job id or result."""
            if job.remote_id and report.job_id and job.remote_id != report.job_id:
                transitions.note(job, f"A late answer named another job: {report.job_id}.")
            elif not job.results and (report.results or not job.remote_id):
                transitions.apply(job, report)

        self.record(apply, if_lapsed=keep_what_is_new)

    def _record(
        self,
        changing: AbstractContextManager[Job],
        change: Callable[[Job], None],
        if_lapsed: Callable[[Job], None] | None,
    ) -> Job:
        self.kept = length = None
        with changing as job:
            Call.objects.bulk_create(
                Call(
                    generation_id=job.generation_id,
                    method=exchange.method,
                    url=exchange.url,
                    request=exchange.request,
                    status=exchange.status,
                    reply=exchange.reply,
                    seconds=exchange.seconds,
                )
                for exchange in self.exchanges
            )
            if job.lease == self.job.lease:
                change(job)
                if not job.lease and (length := self.keep_for(job)):
                    job.lease, job.due_at = self.job.lease, timezone.now() + length
            elif if_lapsed:
                if_lapsed(job)
        self.exchanges.clear()
        self.state = job.state
        if length:
            job.model = self.job.model
            self.kept, self.progress = job, job.progress
        return job


def _access(credential: Credential) -> tuple[object, ...]:
    return credential.secrets, credential.base_url, credential.settings

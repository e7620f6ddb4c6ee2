"""What the three steps share: a leased job, its provider, and a record of what was said."""

from collections.abc import Callable
from functools import cached_property

from generations.lifecycle import transitions
from generations.models import Call, Job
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
        wait = leases.Wait(self.job.lease, seconds, progress, failures, message)
        self.on_wait([(self.job.pk, wait)])

    def record(
        self, change: Callable[[Job], None], *, if_lapsed: Callable[[Job], None] | None = None
    ) -> Job:
        """Change the job if the lease is still this one, and add the calls to the timeline.

        The database is waited for: this thread may hold the only copy of a paid answer.
        """
        what = f"Generation {self.job.generation.uid}: an answer"
        return patiently(lambda: self._record(change, if_lapsed), what)

    def record_report(self, report: Report) -> None:
        def keep_what_is_new(job: Job) -> None:
            """A lapsed lease overwrites nothing, but may bring the only job id or result."""
            if job.remote_id and report.job_id and job.remote_id != report.job_id:
                transitions.note(job, f"A late answer named another job: {report.job_id}.")
            elif not job.results and (report.results or not job.remote_id):
                transitions.apply(job, report)

        self.record(lambda job: transitions.apply(job, report), if_lapsed=keep_what_is_new)

    def _record(
        self, change: Callable[[Job], None], if_lapsed: Callable[[Job], None] | None
    ) -> Job:
        with transitions.changing(self.job) as job:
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
            elif if_lapsed:
                if_lapsed(job)
        self.exchanges.clear()
        return job

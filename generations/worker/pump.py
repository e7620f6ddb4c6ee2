"""The pump: one long Django-Q task that runs the steps of many jobs on threads.

A task per step would wait on Django-Q's 30-second scheduler, and hold a process for each call.
"""

import logging
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from multiprocessing.sharedctypes import RawValue

from django.db import Error
from django_q.tasks import async_task

from generations import disk, wakeups
from generations.models import Job, JobState, Step
from generations.worker import (
    background,
    chores,
    dispatch,
    heartbeat,
    leases,
    running_jobs,
    scheduling,
    spooled,
    webhooks,
)
from generations.worker.claims import Claim
from providers.database import recover_connection, writing

logger = logging.getLogger(__name__)

LIFETIME = 1800
# Django-Q kills a task at its time limit, and a pump may be holding answers for a full disk.
_TIME_LIMIT = 7 * 24 * 3600
# Seconds between looks for due jobs: at most, while some are left waiting, and at least. New work
# wakes the pump, unless it comes from another machine.
_IDLE_LOOK = 0.5
_BUSY_LOOK = 0.25
_CLOSEST_LOOK = 0.03
_CHORE_TICK = 5
_SENDING_TICK = 0.25
_SENDING_SILENCE = 5
# Each credential has its own threads for each step, so a slow provider delays only itself, and
# a submit never waits behind downloads.
_THREADS = {Step.SUBMIT: scheduling.MOST_SUBMITS, Step.POLL: 16, Step.SAVE: 8}

# In memory that the whole cluster shares, which works when the database does not. The leader
# sets the first. The second is when a pump last had a paid call, or its answer, in hand, and
# the third is when it last stored its heartbeat.
stopping = RawValue("b", 0)
sending_at = RawValue("d", -_SENDING_SILENCE)
beat_at = RawValue("d", float("-inf"))

Lane = tuple[Step, int]


def enqueue(cluster: str) -> None:
    async_task(f"{__name__}.pump", cluster, cluster=cluster, timeout=_TIME_LIMIT)


def is_sending() -> bool:
    """Ending the cluster now could lose a paid answer."""
    return bool(time.monotonic() - sending_at.value < _SENDING_SILENCE)


def pump(cluster: str) -> None:
    Pump(cluster).run()


class Pump:
    """Claims work until a newer pump of its cluster takes over, then finishes what it holds.

    So a task that is delivered twice does no harm, and one that is lost is enqueued again.
    """

    def __init__(self, cluster: str, lifetime: float = LIFETIME) -> None:
        self.cluster, self.id = cluster, uuid.uuid4().hex
        self._heartbeat = heartbeat.Heartbeat(cluster, self.id)
        self.in_charge = True
        self._successor_at = time.monotonic() + lifetime
        self._beat_at = self._chores_at = self._look_at = self._looked_at = 0.0
        self._backlog = self._woken = False
        self._pools: dict[Lane, ThreadPoolExecutor] = {}
        self._steps: dict[Future[None], tuple[Claim, float]] = {}
        self._load: Counter[Lane] = Counter()
        self._watchlist = running_jobs.Watchlist()
        self._background = background.Background()
        self._waits: deque[tuple[int, leases.Wait]] = deque()
        self._disk_trouble = self._database_trouble = ""

    def run(self) -> None:
        self._heartbeat.take_over()
        ended = threading.Event()
        threading.Thread(target=self._report_sending, args=[ended], daemon=True).start()
        self._listener = wakeups.Listener("work")
        with closing(self._listener):
            try:
                with webhooks.Sender():
                    self._work()
            finally:
                for pool in self._pools.values():
                    pool.shutdown()
                self._background.finish()
                ended.set()

    def _work(self) -> None:
        while True:
            try:
                self._tick()
            except Error as error:
                if str(error) != self._database_trouble:
                    logger.error("The worker is waiting for the database: %s", error)
                self._database_trouble = str(error)
                recover_connection()
                time.sleep(1)
            if not (self.in_charge or self._steps):
                return
            next_at = min(self._beat_at, self._look_at) if self.in_charge else self._beat_at
            polls = self._watchlist.seconds_until_due(self._space_to_poll)
            if self._listener.wait(min(next_at - time.monotonic(), polls)):
                self._look_soon()

    def _report_sending(self, ended: threading.Event) -> None:
        """On a thread of its own, since the pump's may be waiting for the database."""
        while not ended.wait(_SENDING_TICK):
            steps = self._steps.copy().items()
            if any(c.job.step == Step.SUBMIT and not future.done() for future, (c, _) in steps):
                sending_at.value = time.monotonic()

    def _tick(self) -> None:
        self.in_charge &= not stopping.value
        for future in [future for future in self._steps if future.done()]:
            self._settle(self._steps.pop(future)[0])
        now = time.monotonic()
        if now >= self._beat_at:
            self._check_disk()
            self._beat()
            self._beat_at = now + leases.RENEW_SECONDS
        if not self.in_charge:
            self._waits.extend(self._watchlist.release())
        leases.postpone([self._waits.popleft() for _ in range(len(self._waits))])
        if not self.in_charge:
            return
        for claim in self._watchlist.due(self._space_to_poll):
            self._start(claim)
        if now >= self._look_at:
            self._look()
        if now >= self._chores_at:
            self._chores_at = now + _CHORE_TICK
            self._aside(chores.run_due)
            self._aside(spooled.tend)
            self._aside(self._make_thumbnails)
        if now >= self._successor_at:
            self._successor_at = now + 60
            self._aside(self._call_successor)

    def _look(self) -> None:
        expected, self._woken = self._woken or self._backlog, False
        if expected or leases.any_due():
            self._claim()
        self._looked_at = time.monotonic()
        self._look_at = self._looked_at + (_BUSY_LOOK if self._backlog else _IDLE_LOOK)

    def _claim(self) -> None:
        due = dispatch.Due(self._heartbeat.lease_prefix)
        # Nothing more is paid for while its result could not be kept.
        for claim in due.claims(self._space, sending=not self._disk_trouble):
            self._watchlist.forget(claim.job)
            self._start(claim)
        self._backlog = due.left_over

    def _look_soon(self) -> None:
        """The pause lets work that arrives together be taken in one transaction."""
        self._woken = True
        self._look_at = min(self._look_at, self._looked_at + _CLOSEST_LOOK)

    def _space(self, step: Step, credential_id: int) -> int:
        return 2 * _THREADS[step] - self._load[step, credential_id]

    def _space_to_poll(self, credential_id: int) -> int:
        return self._space(Step.POLL, credential_id)

    def _keep_for(self, job: Job) -> timedelta | None:
        """Called by a step's thread. A kept job goes on to its next step with no new lease."""
        if stopping.value or not (self.in_charge and job.credential_id):
            return None
        if running_jobs.can_watch(job):
            return leases.WATCH_LENGTH
        ready = (job.state, job.step, job.failures) == (JobState.SAVING, Step.SAVE, 0)
        # With no room, it waits in the database, where the link that expires first goes first.
        return leases.LENGTH if ready and self._space(Step.SAVE, job.credential_id) > 0 else None

    def _settle(self, claim: Claim) -> None:
        self._load[Step(claim.job.step), claim.credential.pk] -= 1
        only_polled = self._watchlist.settle(claim) and claim.job.step == Step.POLL
        if following := claim.to_save():
            self._start(following)
        if self._backlog and not only_polled:
            self._look_soon()

    def _check_disk(self) -> None:
        before, self._disk_trouble = self._disk_trouble, disk.trouble()
        if self._disk_trouble and not before:
            logger.error("The disk is full, so no new work is sent. %s", self._disk_trouble)
        elif before and not self._disk_trouble:
            logger.warning("The disk has room again")
            self._look_at = 0

    def _beat(self) -> None:
        recent = time.monotonic() - leases.RENEW_SECONDS
        long_steps = [claim for claim, began in self._steps.values() if began < recent]
        with writing():
            leases.renew(claim.job for claim in long_steps if claim not in self._watchlist)
            self._watchlist.store()
            self.in_charge &= self._heartbeat.beat(self._disk_trouble)
        if self.in_charge:
            beat_at.value = time.monotonic()
        self._heartbeat.relieve_the_silent()
        if self._database_trouble:
            self._database_trouble = ""
            logger.warning("The database works again, and the worker carries on")

    def _start(self, claim: Claim) -> None:
        step = Step(claim.job.step)
        lane = step, claim.credential.pk
        claim.on_wait = self._waits.extend
        if step != Step.SAVE:
            claim.keep_for = self._keep_for
        if step == Step.SUBMIT:
            sending_at.value = time.monotonic()
        if lane not in self._pools:
            self._pools[lane] = ThreadPoolExecutor(_THREADS[step])
        future = self._pools[lane].submit(dispatch.perform, claim)
        self._steps[future] = claim, time.monotonic()
        self._load[lane] += 1
        future.add_done_callback(lambda _: self._listener.interrupt())

    def _aside(self, task: Callable[[], None]) -> None:
        self._background.start(task, database_is_away=bool(self._database_trouble))

    def _call_successor(self) -> None:
        enqueue(self.cluster)

    def _make_thumbnails(self) -> None:
        """Only while no job's step needs the processor. A page that wants one first makes it."""

        def at_leisure() -> bool:
            steps = list(self._steps.values())
            return self.in_charge and all(claim.job.step == Step.POLL for claim, _ in steps)

        self._background.make_thumbnails(at_leisure)

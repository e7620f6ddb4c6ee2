"""The pump: one long Django-Q task that runs the steps of many jobs on threads.

A task per step would wait on Django-Q's 30-second scheduler, and hold a process for each call.
"""

import logging
import sys
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.sharedctypes import RawValue

from django.db import Error, OperationalError
from django.utils import timezone
from django_q.tasks import async_task

from generations import disk
from generations.assets import thumbnails
from generations.models import Blob, Job, Step, Worker
from generations.worker import chores, dispatch, leases, scheduling, spooled, webhooks
from generations.worker.claims import Claim
from providers.database import give_back_connection, recover_connection, writing

logger = logging.getLogger(__name__)

LIFETIME = 1800
# Django-Q kills a task at its time limit, and a pump may be holding answers for a full disk.
_TIME_LIMIT = 7 * 24 * 3600
_IDLE_TICK = 0.1
_BUSY_TICK = 0.04
_CHORE_TICK = 5
_SENDING_TICK = 0.25
_SENDING_SILENCE = 5
# Each credential has its own threads for each step, so a slow provider delays only itself, and
# a submit never waits behind downloads.
_THREADS = {Step.SUBMIT: scheduling.SUBMITS_WITH_KEY, Step.POLL: 16, Step.SAVE: 8}

# In memory that the whole cluster shares, which works when the database does not. The leader
# sets the first. The second is when a pump last had a paid call, or its answer, in hand.
stopping = RawValue("b", 0)
sending_at = RawValue("d", -_SENDING_SILENCE)

Lane = tuple[Step, int]


def enqueue(cluster: str) -> None:
    async_task(f"{__name__}.pump", cluster, cluster=cluster, timeout=_TIME_LIMIT)


def is_sending() -> bool:
    """Ending the cluster now could lose a paid answer."""
    return bool(time.monotonic() - sending_at.value < _SENDING_SILENCE)


def pump(cluster: str) -> None:
    # A thread that holds the database's write lock must not wait long for the interpreter's.
    sys.setswitchinterval(0.001)
    Pump(cluster).run()


class Pump:
    """Claims work until a newer pump of its cluster takes over, then finishes what it holds.

    So a task that is delivered twice does no harm, and one that is lost is enqueued again.
    """

    def __init__(self, cluster: str, lifetime: float = LIFETIME) -> None:
        self.cluster, self.id = cluster, uuid.uuid4().hex
        self._lease_prefix = cluster.rpartition("-")[2]
        self.in_charge = True
        self._successor_at = time.monotonic() + lifetime
        self._beat_at = self._chores_at = 0.0
        self._pools: dict[object, ThreadPoolExecutor] = {}
        self._steps: dict[Future[None], tuple[Lane, Job]] = {}
        self._asides: dict[str, Future[None]] = {}
        self._unmakeable: set[str] = set()
        self._waits: deque[tuple[int, leases.Wait]] = deque()
        self._step_ended = threading.Event()
        self._disk_trouble = self._database_trouble = ""

    def run(self) -> None:
        with writing():
            seat = {"pump": self.id, "seen_at": timezone.now()}
            Worker.objects.update_or_create(name=self.cluster, defaults=seat)
        ended = threading.Event()
        threading.Thread(target=self._report_sending, args=[ended], daemon=True).start()
        try:
            with webhooks.Sender():
                self._work()
        finally:
            for pool in self._pools.values():
                pool.shutdown()
            ended.set()

    def _work(self) -> None:
        while self.in_charge or self._steps:
            try:
                self._tick()
            except Error as error:
                if str(error) != self._database_trouble:
                    logger.error("The worker is waiting for the database: %s", error)
                self._database_trouble = str(error)
                recover_connection()
                time.sleep(1)
            time.sleep(_BUSY_TICK)
            self._step_ended.wait(_IDLE_TICK - _BUSY_TICK)

    def _report_sending(self, ended: threading.Event) -> None:
        """On a thread of its own, since the pump's may be waiting for the database."""
        while not ended.wait(_SENDING_TICK):
            steps = self._steps.copy().items()
            if any(step == Step.SUBMIT and not future.done() for future, ((step, _), _) in steps):
                sending_at.value = time.monotonic()

    def _tick(self) -> None:
        self._step_ended.clear()
        self._steps = {future: step for future, step in self._steps.items() if not future.done()}
        self.in_charge &= not stopping.value
        now = time.monotonic()
        if now >= self._beat_at:
            self._check_disk()
            self._beat()
            self._beat_at = now + leases.RENEW_SECONDS
        leases.postpone([self._waits.popleft() for _ in range(len(self._waits))])
        if not self.in_charge:
            return
        load = Counter(lane for lane, _ in self._steps.values())

        def space(step: Step, credential_id: int) -> int:
            return 2 * _THREADS[step] - load[step, credential_id]

        # Nothing more is paid for while its result could not be kept.
        for claim in dispatch.claim_due(self._lease_prefix, space, sending=not self._disk_trouble):
            self._start(claim)
        if now >= self._chores_at:
            self._chores_at = now + _CHORE_TICK
            self._aside(chores.run_due)
            self._aside(spooled.tend)
            self._aside(self._make_thumbnails)
        if now >= self._successor_at:
            self._successor_at = now + 60
            self._aside(self._call_successor)

    def _check_disk(self) -> None:
        before, self._disk_trouble = self._disk_trouble, disk.trouble()
        if self._disk_trouble and not before:
            logger.error("The disk is full, so no new work is sent. %s", self._disk_trouble)
        elif before and not self._disk_trouble:
            logger.warning("The disk has room again")

    def _beat(self) -> None:
        with writing():
            leases.renew(job for _, job in self._steps.values())
            seat = Worker.objects.filter(name=self.cluster, pump=self.id)
            news = {"seen_at": timezone.now(), "disk_trouble": self._disk_trouble}
            self.in_charge &= bool(seat.update(**news))
        if self._database_trouble:
            self._database_trouble = ""
            logger.warning("The database works again, and the worker carries on")

    def _start(self, claim: Claim) -> None:
        step = Step(claim.job.step)
        lane = step, claim.credential.pk
        claim.on_wait = self._waits.extend
        if step == Step.SUBMIT:
            sending_at.value = time.monotonic()
        future = self._pool(lane, _THREADS[step]).submit(dispatch.perform, claim)
        self._steps[future] = lane, claim.job
        if step != Step.POLL or len(self._steps) > _THREADS[step]:
            future.add_done_callback(lambda _: self._step_ended.set())

    def _pool(self, name: object, threads: int) -> ThreadPoolExecutor:
        if name not in self._pools:
            self._pools[name] = ThreadPoolExecutor(threads)
        return self._pools[name]

    def _aside(self, task: Callable[[], None]) -> None:
        """Run a task on a thread of its own, unless it is still running from last time."""

        def guarded() -> None:
            try:
                task()
            except OperationalError as error:
                # The pump says once that the database is in trouble; this would every few seconds.
                level = logging.DEBUG if self._database_trouble else logging.WARNING
                logger.log(level, "The worker's %s failed: %s", task.__name__, error)
                recover_connection()
            except Exception:
                logger.exception("The worker's %s failed", task.__name__)
                recover_connection()
            finally:
                give_back_connection()

        name = task.__name__
        if name not in self._asides or self._asides[name].done():
            self._asides[name] = self._pool(name, 1).submit(guarded)

    def _call_successor(self) -> None:
        enqueue(self.cluster)

    def _make_thumbnails(self) -> None:
        """Only while no job's step needs the processor. A page that wants one first makes it."""
        pending = Blob.objects.filter(thumbnail=Blob.Thumbnail.PENDING)
        for blob in pending.exclude(pk__in=self._unmakeable)[:200]:
            busy = any(step != Step.POLL for (step, _), _ in list(self._steps.values()))
            if busy or not self.in_charge:
                return
            self._unmakeable.add(blob.pk)
            thumbnails.ensure(blob)
            self._unmakeable.remove(blob.pk)

"""Running jobs that a pump polls from memory, since a poll that learns nothing needs no write.

The pump keeps their leases. A job leaves the list when it ends or anything unusual happens to it,
and its row says what comes next. Only the pump's own thread uses the list.
"""

import heapq
import itertools
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.utils import timezone

from generations import wakeups
from generations.lifecycle import transitions
from generations.models import Job, JobState, Step
from generations.worker import leases, pacing
from generations.worker.claims import Claim
from providers.models import Credential

# Until it is known how long some work takes, so many of its jobs are polled at the usual pace,
# and the others less often.
_SCOUTS = 32
_OTHERS_WAIT = 5
_RENEW_AHEAD = timedelta(seconds=8)


def can_watch(job: Job) -> bool:
    usual = not (job.failures or job.cancel_requested or job.attached or job.possibly_charged)
    return usual and (job.state, job.step) == (JobState.RUNNING, Step.POLL) and not job.message


@dataclass(eq=False)
class _Watch:
    job: Job
    kind: pacing.Kind
    scout: bool
    # Its age when it was last seen running.
    polled_at: float

    def age(self, now: datetime) -> float:
        return (now - (self.job.watched_from or now)).total_seconds()


@dataclass
class _Line:
    """One credential's jobs, soonest first."""

    credential: Credential
    heap: list[tuple[float, int, _Watch]] = field(default_factory=list)
    # For a provider that limits its calls.
    allowed_at: float = 0

    def opens_at(self) -> float:
        until = self.credential.polls_paused_until
        return max(self.heap[0][0], self.allowed_at, until.timestamp() if until else 0)


class Watchlist:
    def __init__(self) -> None:
        self._watches: dict[int, _Watch] = {}
        self._lines: dict[int, _Line] = {}
        self._polling: dict[Claim, tuple[_Watch, float]] = {}
        self._scouts: Counter[pacing.Kind] = Counter()
        self._advanced: set[_Watch] = set()
        self._durations = pacing.Durations()
        self._order = itertools.count()

    def __contains__(self, claim: Claim) -> bool:
        return claim in self._polling

    def due(self, space: Callable[[int], int]) -> Iterator[Claim]:
        """`space` says how many more polls of a credential the pump can take."""
        now = timezone.now()
        for pk, line in self._lines.items():
            room = space(pk)
            while room > 0 and line.heap and line.opens_at() <= now.timestamp():
                watch = heapq.heappop(line.heap)[2]
                if self._watches.get(watch.job.pk) is not watch:
                    continue
                # More may have been learned since it was put in line.
                if self._next_poll(watch) > watch.age(now) + 0.01:
                    self._line_up(watch, line)
                    continue
                if limit := line.credential.adapter_class.polls_per_minute:
                    line.allowed_at = max(line.allowed_at, now.timestamp() - 1) + 60 / limit
                room -= 1
                claim = Claim(watch.job, line.credential)
                claim.credential_may_be_old = True
                self._polling[claim] = watch, watch.age(now)
                yield claim

    def seconds_until_due(self, space: Callable[[int], int]) -> float:
        lines = (line for pk, line in self._lines.items() if line.heap and space(pk) > 0)
        return min((line.opens_at() for line in lines), default=float("inf")) - time.time()

    def settle(self, claim: Claim) -> bool:
        """Take in a step that has ended. True if its job is watched from here on."""
        watch, asked_at = self._polling.pop(claim, (None, 0))
        job = claim.kept if claim.kept and claim.kept.step == Step.POLL else None
        if watch and self._watches.get(claim.job.pk) is not watch:
            return False
        if watch and not job:
            self.forget(watch.job)
            if claim.state == JobState.SAVING:
                self._durations.note(watch.kind, watch.polled_at, asked_at)
        if not job:
            return False
        watch = watch or self._add(job)
        watch.job = job
        if claim.job.step == Step.POLL:
            watch.polled_at = watch.age(timezone.now())
        if claim.progress != job.progress:
            job.progress = claim.progress
            self._advanced.add(watch)
        line = self._lines.setdefault(claim.credential.pk, _Line(claim.credential))
        if not claim.credential_may_be_old:
            self._refresh(line, claim.credential)
        self._line_up(watch, line)
        return True

    def forget(self, job: Job) -> None:
        if watch := self._watches.pop(job.pk, None):
            self._scouts[watch.kind] -= watch.scout
            self._advanced.discard(watch)

    def store(self) -> None:
        """Write the jobs' progress, and renew the leases that are about to lapse."""
        by_progress = defaultdict(list)
        for watch in self._advanced:
            by_progress[watch.job.progress].append(watch.job)
        for progress, jobs in by_progress.items():
            leases.update_held(jobs, progress=progress)
        if by_progress:
            wakeups.send("news")
        self._advanced.clear()
        now = timezone.now()
        jobs = [watch.job for watch in self._watches.values()]
        if lapsing := [job for job in jobs if (job.due_at or now) < now + _RENEW_AHEAD]:
            for job in leases.extend(lapsing, leases.WATCH_LENGTH):
                self.forget(job)

    def release(self) -> list[tuple[int, leases.Wait]]:
        """Give up every job that is not being polled just now."""
        now, waits = timezone.now(), []
        busy = {watch for watch, _ in self._polling.values()}
        for watch in [each for each in self._watches.values() if each not in busy]:
            seconds = max(round(self._next_poll(watch) - watch.age(now)), 0)
            waits.append((watch.job.pk, leases.Wait(watch.job.lease, seconds, watch.job.progress)))
            self.forget(watch.job)
        return waits

    def _add(self, job: Job) -> _Watch:
        self.forget(job)
        kind = self._durations.kind_of(job)
        watch = self._watches[job.pk] = _Watch(job, kind, self._scouts[kind] < _SCOUTS, 0)
        self._scouts[kind] += watch.scout
        return watch

    def _refresh(self, line: _Line, credential: Credential) -> None:
        """The newer copy may have been read just before a poll paused the older one."""
        pauses = (each.polls_paused_until for each in (line.credential, credential))
        credential.polls_paused_until = max(filter(None, pauses), default=None)
        line.credential = credential

    def _next_poll(self, watch: _Watch) -> float:
        usual = self._durations.usual(watch.kind)
        age = pacing.next_poll(watch.job, watch.polled_at, usual)
        if usual or watch.scout:
            return age
        return watch.polled_at + _OTHERS_WAIT * (age - watch.polled_at)

    def _line_up(self, watch: _Watch, line: _Line) -> None:
        now = timezone.now()
        wait = self._next_poll(watch) - watch.age(now)
        if not self._durations.usual(watch.kind):
            wait = min(wait, transitions.poll_interval(watch.job))
        heapq.heappush(line.heap, (now.timestamp() + wait, next(self._order), watch))

"""When to poll a running job: rarely at first, closely when it usually ends, then less often."""

import json
from collections import defaultdict, deque
from collections.abc import Sequence

from generations.lifecycle import transitions
from generations.models import Generation, Job, Status
from providers.description import ModelDescription, Options
from providers.registry import ADAPTERS

# Work of one kind: a model, and those of its options that may change how long it takes.
Kind = tuple[int, str]

_REMEMBERED = 20
_ENOUGH = 3
# Early polls only find a failure, or work that has become quicker.
_FIRST_POLL = 5
_LONGEST_GAP = 15
_CLOSE_POLLS = 4


class Durations:
    """How long each kind of work took lately, in seconds from the provider's accepting it."""

    def __init__(self) -> None:
        self._taken: dict[Kind, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._recalled: set[int] = set()

    def kind_of(self, job: Job) -> Kind:
        """The first time for a model, this reads its last generations."""
        model = job.model.description
        if job.model_id not in self._recalled:
            self._recall(job, model)
            self._recalled.add(job.model_id)
        return _kind(job.model_id, model, job.generation.options)

    def usual(self, kind: Kind) -> tuple[float, float] | None:
        """The shortest and the longest, leaving out a tenth at each end."""
        taken: Sequence[float] = sorted(self._taken.get(kind, ()))
        odd = len(taken) // 10
        return (taken[odd], taken[-1 - odd]) if len(taken) >= _ENOUGH else None

    def note(self, kind: Kind, running_at: float, done_at: float) -> None:
        """From the ages at which a job was last seen running, and was seen done."""
        middle = (running_at + done_at) / 2
        # After a long gap, the middle would drag the close polls far too early.
        self._taken[kind].append(max(middle, 0.8 * done_at) if running_at else middle)

    def _recall(self, job: Job, model: ModelDescription) -> None:
        done = Generation.objects.filter(model=job.model_id, status=Status.SUCCEEDED)
        rows = done.order_by("-id").values_list("options", "started_at", "finished_at")
        # Those times include the wait for a poll.
        lateness = closest(job) / 2
        for options, started_at, finished_at in reversed(rows[: 2 * _REMEMBERED]):
            if started_at and finished_at:
                seconds = (finished_at - started_at).total_seconds() - lateness
                self._taken[_kind(job.model_id, model, options)].append(max(seconds, 0))


def closest(job: Job) -> float:
    """The fewest seconds between two polls that its provider allows."""
    adapter = ADAPTERS[job.provider]
    for_pictures = adapter.closest_poll_seconds if job.generation.kind == "image" else None
    return for_pictures or adapter.poll_seconds


def next_poll(job: Job, polled_at: float, usual: tuple[float, float] | None) -> float:
    """The job's age at its next poll, from its age at the last one, which is 0 for none."""
    pace = transitions.poll_interval(job)
    if usual is None:
        return polled_at + pace
    shortest, longest = usual
    step = max(min((longest - shortest) / _CLOSE_POLLS, pace), closest(job))
    start = shortest - step
    if polled_at > longest + 2 * step:
        return polled_at + pace
    early = polled_at + (_LONGEST_GAP if polled_at else min(max(start / 4, pace), _FIRST_POLL))
    return max(early if early + pace < start else start, polled_at + step)


def _kind(model_id: int, model: ModelDescription, options: Options) -> Kind:
    ignored = {
        option.key
        for option in model.options
        if option.role in ("seed", "shape") or option.type == "text"
    }
    telling = {key: value for key, value in options.items() if key not in ignored}
    return model_id, json.dumps(telling, sort_keys=True)

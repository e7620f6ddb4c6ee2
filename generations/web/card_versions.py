"""Telling, cheaply, whether a live card is out of date. Every open page asks all the time."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from generations import access
from generations.access import Member
from generations.models import Generation, Job

# What a card is drawn from, as seen from each of its jobs.
_LAYOUT = ("generation.status", "generation.output_count", "state", "doubts", "cancel_requested")
_PROGRESS = ("progress", "message", "failures")
_COLUMNS = [name.replace(".", "__") for name in _LAYOUT + _PROGRESS]


class CardVersion(NamedTuple):
    # One changes when the card must be drawn again; the other, when its progress line must.
    layout: str
    progress: str


def of(generation: Generation) -> CardVersion:
    """Prefetch `jobs`, in the order of their ids."""
    return _version([attrgetter(*_LAYOUT, *_PROGRESS)(job) for job in generation.jobs.all()])


def current(member: Member, uids: Iterable[str]) -> dict[str, CardVersion]:
    """The versions of those that the member may see, from one query and no model instances."""
    jobs = Job.objects.filter(access.visible(member, "generation__"), generation__uid__in=uids)
    rows = defaultdict(list)
    for row in jobs.order_by("id").values_list("generation__uid", *_COLUMNS):
        rows[row[0]].append(row[1:])
    return {uid: _version(its_jobs) for uid, its_jobs in rows.items()}


def _version(jobs: Sequence[Sequence[object]]) -> CardVersion:
    cut = len(_LAYOUT)
    return CardVersion(digest([job[:cut] for job in jobs]), digest([job[cut:] for job in jobs]))


def digest(facts: object) -> str:
    """A short version of anything that a page shows, made from what it is drawn from."""
    # As JSON, so that a status reads the same as an enum and as plain text.
    return f"{zlib.crc32(json.dumps(facts, default=str).encode()):x}"

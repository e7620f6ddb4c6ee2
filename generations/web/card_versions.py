"""Telling, cheaply, whether a live card is out of date. Every open page asks all the time."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Q

from generations import access
from generations.access import Member
from generations.models import Generation, Job

# What a card is drawn from, as seen from each of its jobs.
_LAYOUT = (
    "generation.status",
    "generation.output_count",
    "generation.private",
    "state",
    "doubts",
    "cancel_requested",
)
_PROGRESS = ("progress", "message", "failures")
_COLUMNS = [name.replace(".", "__") for name in _LAYOUT + _PROGRESS]
# Those columns, for each job of a generation.
Rows = tuple[tuple[object, ...], ...]


class CardVersion(NamedTuple):
    # One changes when the card must be drawn again; the other, when its progress line must.
    layout: str
    progress: str


def of(generation: Generation) -> CardVersion:
    """Prefetch `jobs`, in the order of their ids."""
    return from_rows(tuple(map(attrgetter(*_LAYOUT, *_PROGRESS), generation.jobs.all())))


def current(member: Member, uids: Iterable[str]) -> dict[str, CardVersion]:
    """The versions of those that the member may see."""
    found = rows(uids, access.visible(member, "generation__"))
    return {uid: from_rows(jobs) for uid, jobs in found.items()}


def rows(uids: Iterable[str], seen: Q) -> dict[str, Rows]:
    """For those whose jobs meet `seen`, from one query and no model instances."""
    jobs = Job.objects.filter(seen, generation__uid__in=uids).order_by("id")
    found = defaultdict(list)
    for row in jobs.values_list("generation__uid", *_COLUMNS):
        found[row[0]].append(row[1:])
    return {uid: tuple(its_jobs) for uid, its_jobs in found.items()}


# Most live work is in one of a few states.
@lru_cache(maxsize=512)
def from_rows(jobs: Rows) -> CardVersion:
    cut = len(_LAYOUT)
    return CardVersion(digest([job[:cut] for job in jobs]), digest([job[cut:] for job in jobs]))


def digest(facts: object) -> str:
    """A short version of anything that a page shows, made from what it is drawn from."""
    # As JSON, so that a status reads the same as an enum and as plain text.
    return f"{zlib.crc32(json.dumps(facts, default=str).encode()):x}"

"""What a held poll waits for: a difference between what its page shows and what is so."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from django.db.models import Q

from generations.lifecycle import progress
from generations.models import Generation
from generations.models.generation import LIVE
from generations.waiting import Topic
from generations.web import card_versions

# A result is told at once. A step on the way waits a second for each live generation on the
# page, up to this many, so that several are drawn together.
_MOST_PATIENCE = 3
# With many pages open it waits longer, so that drawing steps leaves time to take new work.
_PATIENCE_PER_PAGE, _MOST_PATIENCE_IN_A_CROWD = 0.3, 15


class State(NamedTuple):
    # What is drawn, and then the progress line within it.
    version: tuple[str, str]
    # It has ended, or has something to show.
    ripe: bool


@dataclass(frozen=True)
class Page:
    versions: Mapping[str, tuple[str, str]]
    # Whether it says that no worker is running, if it is a page that would.
    no_worker: bool | None = None
    asked_at: float = field(default_factory=time.monotonic)

    def outdated(self, states: Mapping[str, State]) -> list[str]:
        shown = self.versions.items()
        return [uid for uid, was in shown if uid not in states or states[uid].version != was]

    def must_hear(
        self, states: Mapping[str, State], no_worker: bool = False, pages: int = 1
    ) -> bool:
        """`pages` is how many are waiting, with this one."""
        if self.no_worker not in (None, no_worker):
            return True
        patience = max(
            min(len(self.versions), _MOST_PATIENCE),
            min(pages * _PATIENCE_PER_PAGE, _MOST_PATIENCE_IN_A_CROWD),
        )
        patient = time.monotonic() - self.asked_at < patience
        return any(
            not patient
            or uid not in states
            or (states[uid].ripe and states[uid].version[0] != self.versions[uid][0])
            for uid in self.outdated(states)
        )


def of_cards(uids: Collection[str], seen: Q | None = None) -> dict[str, State]:
    """`seen` is a condition on their jobs."""
    return {
        uid: State(card_versions.from_rows(rows), _ripe(*rows[0][:2]))
        for uid, rows in card_versions.rows(uids, seen or Q()).items()
    }


def of_tiles(uids: Collection[str], seen: Q | None = None) -> dict[str, State]:
    """A grid's tiles show less than a card does."""
    found = Generation.objects.filter(seen or Q(), uid__in=uids)
    rows = found.values_list("uid", "status", "output_count", "private")
    return {
        uid: State((tile_version(status, count, private), ""), _ripe(status, count))
        for uid, status, count, private in rows
    }


def tile_version(status: str, output_count: int, private: bool) -> str:
    return card_versions.digest((status, output_count, private))


def _ripe(status: object, output_count: object) -> bool:
    return status not in LIVE or bool(output_count)


def _look(
    states_of: Callable[[Collection[str]], dict[str, State]], pages: Sequence[Page]
) -> Iterator[bool]:
    """For every member at once. Each poll applies the access rule before it waits, and after."""
    states = states_of({uid for page in pages for uid in page.versions})
    no_worker = any(page.no_worker is not None for page in pages) and not progress.worker_alive()
    return (page.must_hear(states, no_worker, len(pages)) for page in pages)


CARDS = Topic[Page](partial(_look, of_cards), every=0.5, rest=20)
TILES = Topic[Page](partial(_look, of_tiles), every=0.5, rest=20)

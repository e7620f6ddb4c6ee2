"""What a long poll waits for: a difference between what its page shows and what is so.

A page lists what is live on it, each with the version that it shows:

    id.layout.progress   a card, which the answer draws
    id.version.          a grid's tile, which the page fetches again under its own filters
    kind:id.version.     any other part, such as a batch's totals, which it also fetches again
"""

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q

from generations import access
from generations.access import Member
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


class Part(NamedTuple):
    # By its id, as the member sees it. None if it is gone.
    state: Callable[[Member, str], State | None]
    # Seconds between looks, since each page's parts cost queries of their own.
    every: float


# By kind. The view that draws one adds it.
PARTS: dict[str, Part] = {}


@dataclass(frozen=True)
class Page:
    versions: Mapping[str, tuple[str, str]]
    # Whether it says that no worker is running, if it is a page that would.
    no_worker: bool | None = None
    asked_at: float = field(default_factory=time.monotonic)
    member: Member | None = None
    _looks: dict[str, tuple[float, State | None]] = field(default_factory=dict, init=False)

    @cached_property
    def cards(self) -> set[str]:
        return {key for key in self.versions if ":" not in key} - self.tiles

    @cached_property
    def tiles(self) -> set[str]:
        shown = self.versions.items()
        return {key for key, (layout, line) in shown if ":" not in key and layout and not line}

    def states(
        self, cards: Mapping[str, State], tiles: Mapping[str, State], fresh: bool = False
    ) -> dict[str, State]:
        """Its own among these, and its parts: as last looked at, unless `fresh`."""
        found = {
            key: self._part(key, fresh)
            if ":" in key
            else (tiles if key in self.tiles else cards).get(key)
            for key in self.versions
        }
        return {key: state for key, state in found.items() if state}

    def _part(self, key: str, fresh: bool) -> State | None:
        kind, _, uid = key.partition(":")
        if kind not in PARTS or not self.member:
            return None
        at, state = self._looks.get(key, (self.asked_at, State(self.versions[key], ripe=False)))
        if fresh or time.monotonic() >= at + PARTS[kind].every:
            state = PARTS[kind].state(self.member, uid)
            self._looks[key] = time.monotonic(), state
        return state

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


def seen_by(member: Member, page: Page, fresh: bool = False) -> tuple[dict[str, State], bool]:
    """The states of what the member may see, and whether its cards are waiting for a worker."""
    cards = of_cards(page.cards, access.visible(member, "generation__")) if page.cards else {}
    tiles = of_tiles(page.tiles, access.visible(member)) if page.tiles else {}
    return page.states(cards, tiles, fresh), bool(cards) and not progress.worker_alive()


def _look(pages: Sequence[Page]) -> Iterator[bool]:
    """For every member at once. Each poll applies the access rule before it waits, and after."""
    cards = of_cards({uid for page in pages for uid in page.cards})
    tiles = of_tiles({uid for page in pages for uid in page.tiles})
    no_worker = any(page.no_worker is not None for page in pages) and not progress.worker_alive()
    return (page.must_hear(page.states(cards, tiles), no_worker, len(pages)) for page in pages)


CARDS = TILES = Topic[Page](_look, every=0.5, rest=20)

"""Walks FLORA's paged lists."""

import time
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime

from providers.adapters import parsing
from providers.adapters.base import HttpAdapter
from providers.adapters.parsing import Fields

MOST_PAGES = 50
PAGE_SIZE = "100"
SHARED_SECONDS = 15.0

_recent: dict[tuple[str, ...], tuple[float, Fields]] = {}


def models(flora: HttpAdapter) -> Iterator[Fields]:
    return _rows(flora, "models", {}, flora.get)


def techniques(flora: HttpAdapter, workspace_id: str) -> Iterator[Fields]:
    query = {"workspace_id": workspace_id, "limit": PAGE_SIZE}
    return _rows(flora, "techniques", query, flora.get)


def actions(flora: HttpAdapter) -> Iterator[Fields]:
    return _rows(flora, "actions", {}, flora.get)


def projects(flora: HttpAdapter, workspace_id: str) -> Iterator[Fields]:
    query = {"workspace_id": workspace_id}
    return _rows(flora, "projects", query, flora.get)


def runs_since(
    flora: HttpAdapter, workspace_id: str, project_id: str, start: datetime | None, *, shared: bool
) -> Iterator[Fields]:
    """A project's runs, newest first. `shared` accepts pages that were fetched a moment ago."""

    def fetch_shared(path: str, **query: str) -> Fields:
        key, now = (flora.account.base_url, *query.values()), time.monotonic()
        for old, (fetched, _) in _recent.copy().items():
            if fetched < now - SHARED_SECONDS:
                _recent.pop(old, None)
        # Claimed before the call, so that neither other threads nor a failure repeat it.
        claim: tuple[float, Fields] = (now, {"generations": []})
        entry = _recent.setdefault(key, claim)
        if entry is claim:
            entry = _recent[key] = (now, flora.get(path, **query))
        return entry[1]

    query = {"workspace_id": workspace_id, "project_id": project_id, "limit": PAGE_SIZE}
    return _since(start, _rows(flora, "generations", query, fetch_shared if shared else flora.get))


def technique_runs_since(
    flora: HttpAdapter, technique_id: str, start: datetime
) -> Iterator[Fields]:
    """The key's runs of one technique, in any project, newest first."""
    query = {"technique_id": technique_id, "limit": PAGE_SIZE}
    return _since(start, _rows(flora, "technique_runs", query, flora.get))


def _since(start: datetime | None, runs: Iterator[Fields]) -> Iterator[Fields]:
    for run in runs:
        created = parsing.moment(run.get("created_at"))
        if start and created and created < start:
            return
        yield run


def _rows(
    flora: HttpAdapter, name: str, query: Mapping[str, str], fetch: Callable[..., Fields]
) -> Iterator[Fields]:
    for _ in range(MOST_PAGES):
        page = fetch(f"/api/v1/{name.replace('_', '-')}", **query)
        yield from map(parsing.fields, flora.listed(page, name))
        cursor = parsing.fields(page.get("meta")).get("next_cursor") or page.get("next_cursor")
        if not cursor:
            return
        query = {**query, "cursor": str(cursor)}
    # Part of a list could make an ambiguous match look certain.
    raise flora.unreadable(f"lists more {name} than Studio reads")

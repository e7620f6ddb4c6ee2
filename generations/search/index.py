"""Keeping the index in step with the history.

Every filter is applied again in SQL, so a term that lingers does no harm. One that is missing
hides its row: call `refresh` after giving a generation anything new to be found by.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from django.db.models.signals import post_delete, post_save

from generations.lifecycle import inheritance
from generations.lifecycle.actions import cancelled
from generations.lifecycle.creation import created, moved
from generations.models import BoardItem, Favourite, Generation, Project, Status
from generations.models.generation import LIVE
from generations.search import reviews, terms
from generations.search.tables import Row, run, table
from providers.database import writing

logger = logging.getLogger(__name__)

_BATCH = 500
_INDEXED = (
    *("prompt", "typed_prompt", "inherited_prompt"),
    *("author", "model__slug", "provider", "kind", "status", "project"),
)


def status_facet(status: str) -> str:
    """Live work shares one term, so that a row is written again only when the work ends."""
    return terms.facet("status", "live" if status in LIVE else status)


def row_for(generation: Generation, more_facets: Iterable[str] = ()) -> Row:
    prompts = [generation.prompt, generation.typed_prompt, generation.inherited_prompt]
    words, of_prompt = terms.of_prompt("\n".join(filter(None, prompts)))
    # These two are among the words as well, since a name may stand for a word of the query.
    named = [
        terms.facet("member", generation.author_id),
        terms.facet("model", generation.model.slug),
    ]
    words += terms.apart(named)
    facets = [
        *named,
        terms.facet("provider", generation.provider),
        terms.facet("kind", generation.kind),
        status_facet(generation.status),
    ]
    if generation.project_id:
        facets.append(terms.facet("project", generation.project_id))
    return Row(generation.pk, words, " ".join([*facets, *more_facets, of_prompt]).strip())


def refresh(ids: Iterable[int]) -> None:
    ordered = sorted(ids)
    for start in range(0, len(ordered), _BATCH):
        with writing():
            _write(ordered[start : start + _BATCH])


def rebuild() -> None:
    """Index the whole history, as after restoring rows from a backup."""
    run("DELETE FROM generations_search")
    refresh(Generation.objects.values_list("pk", flat=True))


def catch_up() -> None:
    """Fill an index that a migration has emptied. Oldest first, so it resumes if it is stopped."""
    key = table().key
    newest = run(f"SELECT {key} FROM generations_search ORDER BY {key} DESC LIMIT 1")
    missing = Generation.objects.filter(pk__gt=newest[0][0] if newest else 0)
    if ids := list(missing.values_list("pk", flat=True)):
        logger.info("Indexing the history for search: %s to do", f"{len(ids):,}")
        refresh(ids)


def connect() -> None:
    created.connect(_on_created)
    cancelled.connect(_on_updated)
    moved.connect(_on_moved)
    inheritance.changed.connect(_on_updated)
    post_save.connect(_on_saved, Generation)
    post_delete.connect(_on_deleted, Generation)


def _write(ids: list[int]) -> None:
    # Locked first, so that of two changes at once the later sees the earlier.
    rows = Generation.objects.select_for_update(of=["self"], no_key=True).select_related("model")
    rows = rows.only(*_INDEXED)
    generations = list(rows.filter(pk__in=ids).order_by("pk"))
    facets = defaultdict(list)
    favourites = Favourite.objects.filter(generation__in=ids)
    for pk, member in favourites.values_list("generation", "member"):
        facets[pk].append(terms.facet("favourite", member))
    items = BoardItem.objects.filter(generation__in=ids)
    for pk, board in items.values_list("generation", "board__uid"):
        facets[pk].append(terms.facet("board", board))
    for pk, facet in reviews.facets_of(ids):
        facets[pk].append(facet)
    table().write([row_for(generation, facets[generation.pk]) for generation in generations])


def _on_created(generations: list[Generation], **_: Any) -> None:
    table().write([row_for(generation) for generation in generations])


def _on_saved(
    instance: Generation, update_fields: Collection[str] | None, raw: bool, **_: Any
) -> None:
    if raw:
        return
    if update_fields is None or "model_id" in update_fields:
        refresh([instance.pk])
    elif "status" in update_fields and not instance.stayed_live:
        table().swap(instance.pk, status_facet(Status.QUEUED), status_facet(instance.status))


def _on_updated(ids: Collection[int], **_: Any) -> None:
    refresh(ids)


def _on_moved(ids: list[int], project: Project | None, **_: Any) -> None:
    """A move is one transaction however large, so its prompts are not read again."""
    if project:
        table().add(ids, terms.facet("project", project.pk))


def _on_deleted(instance: Generation, **_: Any) -> None:
    run(f"DELETE FROM generations_search WHERE {table().key} = %s", [instance.pk])

"""An upscale, a cut-out or a crop has no prompt, so it is found and named by its picture's.

The copy is never sent to a provider. A private prompt is copied only to work as private as it is.
"""

from collections.abc import Collection, Sequence
from typing import Any

from django.dispatch import Signal

from generations.lifecycle import lineage
from generations.models import Asset, Generation
from generations.models.generation import TEXT_TOOLS, Tool

# Sent inside the transaction, with `ids`: bulk updates send no post_save.
changed = Signal()

_TASKS = ("upscale", "remove_background", "restore")


def pass_on(generations: Sequence[Generation], **_: Any) -> None:
    """For work that has just been created."""
    _update([each for each in generations if _inherits(each)])
    for each in generations:
        # A text tool's retry is its job too, and so stays out of the grids.
        if each.parent and each.parent.tool in TEXT_TOOLS and each.prompt == each.parent.prompt:
            each.tool = each.parent.tool
            Generation.objects.filter(pk=each.pk).update(tool=each.tool)


def review(ids: Collection[int]) -> None:
    """Call in the transaction that changes the privacy of these generations."""
    rows = Generation.objects.filter(prompt="").select_related("model", "author")
    updated = _update([each for each in rows.filter(pk__in=ids) if _inherits(each)])
    sources = list(ids)
    while sources:
        users = lineage.made_from(Asset.objects.filter(generation__in=sources))
        heirs = [each for each in rows.filter(pk__in=users) if _inherits(each)]
        updated += _update(heirs)
        sources = [heir.pk for heir in heirs]
    if updated:
        changed.send(Generation, ids=updated)


def _inherits(generation: Generation) -> bool:
    if generation.prompt:
        return False
    return generation.tool == Tool.CROP or generation.model.description.task in _TASKS


def _update(heirs: list[Generation]) -> list[int]:
    """Gives the ids of those whose inherited prompt has changed."""
    if not heirs:
        return []
    parents = {
        pk: next((file.generation for file in files if file.generation), None)
        for pk, files in lineage.sources(heirs).items()
    }
    updated = []
    for heir in heirs:
        if (prompt := _due(heir, parents.get(heir.pk))) != heir.inherited_prompt:
            heir.inherited_prompt = prompt
            updated.append(heir)
    Generation.objects.bulk_update(updated, ["inherited_prompt"], batch_size=200)
    return [heir.pk for heir in updated]


def _due(heir: Generation, parent: Generation | None) -> str | None:
    if parent is None:
        # It has been deleted for good, and may have been private.
        return heir.inherited_prompt if heir.private else None
    same_readers = heir.private and (heir.author_id == parent.author_id or heir.author.is_admin)
    return (parent.caption or None) if same_readers or not parent.private else None

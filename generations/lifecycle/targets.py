"""What an action is applied to: one output, or a generation and so all of its outputs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from generations.models import Asset, Generation
from providers.database import taking_turns

Target = Asset | Generation
_Target = TypeVar("_Target", bound=Target)

_CHUNK = 100


def split(targets: Sequence[Target]) -> tuple[list[Generation], list[Asset]]:
    """The whole generations, and the outputs of other generations."""
    whole = {target.pk: target for target in targets if isinstance(target, Generation)}
    outputs = [t for t in targets if isinstance(t, Asset) and t.generation_id not in whole]
    return list(whole.values()), outputs


def generation_of(target: Target) -> Generation:
    if isinstance(target, Generation):
        return target
    if target.generation is None:
        raise ValueError(f"The file {target.uid} is not a generation's output.")
    return target.generation


def generation_ids(targets: Sequence[Target]) -> list[int]:
    return sorted(pk for pk in set(map(_generation_id, targets)) if pk)


def in_chunks(targets: Sequence[_Target]) -> Iterator[list[_Target]]:
    """To change in one short transaction each. A generation's outputs stay together."""
    groups = defaultdict(list)
    for target in targets:
        groups[_generation_id(target)].append(target)
    chunks: list[list[_Target]] = []
    for group in groups.values():
        if not chunks or len(chunks[-1]) >= _CHUNK:
            chunks.append([])
        chunks[-1] += group
    return taking_turns(chunks)


def lock(targets: Sequence[Target]) -> dict[int, Generation]:
    """Their generations as they now stand, which nobody else changes until the commit."""
    rows = Generation.objects.select_for_update(no_key=True).order_by("pk")
    return {row.pk: row for row in rows.filter(pk__in=generation_ids(targets))}


def _generation_id(target: Target) -> int | None:
    return target.pk if isinstance(target, Generation) else target.generation_id

"""What an action is applied to: one output, or a generation and so all of its outputs."""

from collections.abc import Sequence

from generations.models import Asset, Generation

Target = Asset | Generation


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
    ids = {t.pk if isinstance(t, Generation) else t.generation_id for t in targets}
    return sorted(pk for pk in ids if pk)


def lock(targets: Sequence[Target]) -> dict[int, Generation]:
    """Their generations as they now stand, which nobody else changes until the commit."""
    rows = Generation.objects.select_for_update(no_key=True).order_by("pk")
    return {row.pk: row for row in rows.filter(pk__in=generation_ids(targets))}

"""A retry takes the place of the work that it repeats, wherever it was asked for."""

from collections import defaultdict
from collections.abc import Iterable

from generations.models import BatchItem, Contender, Generation, Input, Status
from generations.money import set_totals


def take_places(generations: list[Generation]) -> None:
    """Call it in the transaction that creates them, so that a second click retries nothing."""
    if retries := _by_parent(generations):
        BatchItem.objects.replace(retries)
        # A batch keeps a row for what was replaced, and a comparison does not.
        if compared := Contender.objects.filter(generation__in=retries):
            set_totals.keep_costs([each.generation_id for each in compared])
            Contender.objects.replace(retries)


def retries_of(generations: Iterable[Generation]) -> dict[int, Generation]:
    """The latest retry of each that has had one, by the id of what it repeats."""
    ended = (Status.FAILED, Status.CANCELLED)
    empty = [each.pk for each in generations if each.status in ended and not each.output_count]
    later = Generation.objects.filter(parent__in=empty).select_related("parent", "author")
    return _by_parent(list(later.order_by("id")))


def _by_parent(generations: list[Generation]) -> dict[int, Generation]:
    """Those that repeat failed or cancelled work exactly, by that work's id."""
    retries = {g.parent_id: g for g in generations if g.parent_id and _repeats_its_parent(g)}
    if not retries:
        return {}
    files: dict[int, list[tuple[str, int]]] = defaultdict(list)
    inputs = Input.objects.filter(generation__in=[*retries, *(r.pk for r in retries.values())])
    for generation, key, asset in inputs.values_list("generation", "key", "asset"):
        files[generation].append((key, asset))

    def same_files(old: int, new: Generation) -> bool:
        if new.asked:  # Each provider has its own names for the inputs.
            return sorted(pk for _, pk in files[old]) == sorted(pk for _, pk in files[new.pk])
        return files[old] == files[new.pk]

    return {old: new for old, new in retries.items() if same_files(old, new)}


def _repeats_its_parent(new: Generation) -> bool:
    old = new.parent
    if old is None or old.status not in (Status.FAILED, Status.CANCELLED) or old.output_count:
        return False
    # An admin's private retry would be hidden from the batch's own author.
    in_sight = new.author_id == old.author_id or (new.author.is_admin and not new.private)
    return in_sight and _asked(new) == _asked(old)


def _asked(generation: Generation) -> tuple[object, ...]:
    of_model = generation.asked or (generation.model_id, generation.options)
    return of_model, generation.prompt, generation.count

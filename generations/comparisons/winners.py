"""Picking a comparison's winner."""

from generations.lifecycle.actions import NotPossible
from generations.models import Comparison, Contender
from providers.database import writing


def pick(comparison: Comparison, winner: Contender | None) -> None:
    if winner and not winner.generation.output_count:
        raise NotPossible("That model has no result to pick.")
    with writing():
        contenders = Comparison.objects.select_for_update().get(pk=comparison.pk).contenders
        contenders.update(won=False)
        if winner:
            contenders.filter(pk=winner.pk).update(won=True)

"""Starting a comparison, and picking its winner."""

from generations.comparisons.form import CompareForm
from generations.lifecycle import creation
from generations.lifecycle.actions import NotPossible
from generations.models import Comparison, Contender
from providers.database import writing


def start(form: CompareForm, *, key: str, agreed: str) -> Comparison:
    """All of the form's models or none, once for each `key`, at no more than the `agreed` price.

    Raises InvalidRequest or one of `spending.REFUSALS`.
    """
    member, key = form.member, key and f"compare:{key}{form.content}"
    if earlier := _made_with(form, key):
        return earlier
    if form.obstacle or form.needs_prompt:
        raise NotPossible(form.obstacle or "Write a prompt.")
    if not form.total.is_within(agreed):
        raise NotPossible("Nothing was sent, because the total has changed. Check it and compare.")
    requests = [line.request for line in form.lines]
    try:
        with writing():
            generations = creation.create_many(
                member, requests, idempotency_key=key, agreed_usd=form.total.usd.amount
            )
            if earlier := _made_with(form, key):
                return earlier
            comparison = Comparison.objects.create(author=member, shape=str(form.shape or ""))
            Contender.objects.bulk_create(
                Contender(comparison=comparison, generation=generation, note=line.note)
                for generation, line in zip(generations, form.lines, strict=True)
            )
    except creation.KeyReused as reused:
        return reused.generation.contender.comparison
    return comparison


def pick(comparison: Comparison, winner: Contender | None) -> None:
    if winner and not winner.generation.output_count:
        raise NotPossible("That model has no result to pick.")
    with writing():
        contenders = Comparison.objects.select_for_update().get(pk=comparison.pk).contenders
        contenders.update(won=False)
        if winner:
            contenders.filter(pk=winner.pk).update(won=True)


def _made_with(form: CompareForm, key: str) -> Comparison | None:
    first = creation.made_with(form.member, key) if key else None
    if first is None:
        return None
    # If the first generation has failed since, its retry stands in the comparison.
    places = Comparison.objects.filter(contenders__generation__in=[first, *first.children.all()])
    return places.first()

"""Starting a comparison, and starting from an earlier one."""

from dataclasses import replace

from generations import access
from generations.access import Member
from generations.forms.compare_form import CompareForm
from generations.forms.drafts import Draft
from generations.forms.references import Attached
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
        raise NotPossible("Nothing was sent, because the total has changed. Check it, then send.")
    requests = [line.request for line in form.lines]
    try:
        with writing():
            generations = creation.create_many(
                member, requests, idempotency_key=key, agreed_usd=form.total.agreed_usd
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


def draft_like(member: Member, draft: Draft, uid: str) -> Draft | None:
    """The draft with that comparison's request in it, if the member may see any of it."""
    seen = Contender.objects.filter(access.in_history(member, "generation__"), comparison__uid=uid)
    contenders = list(seen.select_related("comparison", "generation__model"))
    if not contenders:
        return None
    generations = [each.generation for each in contenders]
    files, project = Attached.of(generations[0]).files.values(), generations[0].project
    return replace(
        draft,
        compared=[generation.asked_model for generation in generations],
        prompt=next(filter(None, (generation.typed for generation in generations)), ""),
        shape=contenders[0].comparison.shape,
        attached=Attached({"image": [uid for uids in files for uid in uids]}),
        private=draft.private or any(generation.private for generation in generations),
        project=project.uid if project else draft.project,
    )


def _made_with(form: CompareForm, key: str) -> Comparison | None:
    first = creation.made_with(form.member, key) if key else None
    if first is None:
        return None
    # If the first generation has failed since, its retry stands in the comparison.
    places = Comparison.objects.filter(contenders__generation__in=[first, *first.children.all()])
    return places.first()

"""Starting a comparison, and starting from an earlier one."""

from dataclasses import replace

from generations import access
from generations.access import Member
from generations.comparisons.form import CompareForm
from generations.forms.drafts import Draft
from generations.forms.references import Attached
from generations.lifecycle import creation, limits
from generations.lifecycle.actions import NotPossible
from generations.lifecycle.validation import Checker, InvalidRequest
from generations.models import Comparison, Contender, Generation, Policy
from providers.database import writing


def start(form: CompareForm, *, key: creation.Key, agreed: str) -> Comparison:
    """All of the form's models or none, once for each `key`, at no more than the `agreed` price.

    Raises InvalidRequest or one of `spending.REFUSALS`, or for a CallKey, KeyReused.
    """
    member = form.member
    if key and isinstance(key, str):
        # A page may be changed and sent again under its one key.
        key = f"compare:{key}{form.content}"
    if earlier := made_with(member, key):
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
            if key and (earlier := _holding(generations[0])):
                return earlier
            comparison = Comparison.objects.create(author=member, shape=str(form.shape or ""))
            Contender.objects.bulk_create(
                Contender(comparison=comparison, generation=generation, note=line.note)
                for generation, line in zip(generations, form.lines, strict=True)
            )
    except creation.KeyReused:
        # A page's twin, whose files were uploaded again. For a CallKey this raises anew.
        if earlier := made_with(member, key):
            return earlier
        raise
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


def made_with(member: Member, key: creation.Key) -> Comparison | None:
    """Raises what `creation.made_with` does."""
    if (first := creation.made_with(member, key)) is None:
        return None
    if comparison := _holding(first):
        return comparison
    raise creation.WorkDeleted


def _holding(first: Generation) -> Comparison | None:
    """If it has failed since, its retry stands in the comparison, or that one's retry."""
    ids = [first.pk]
    while ids:
        if found := Comparison.objects.filter(contenders__generation__in=ids).first():
            return found
        ids = list(Generation.objects.filter(parent__in=ids).values_list("pk", flat=True))
    return None


def checked_form(
    member: Member,
    *,
    models: list[str],
    prompt: str,
    shape: str,
    images: list[str],
    private: bool,
    project: str | None,
) -> CompareForm:
    """For a script: InvalidRequest names what the page would only point out."""
    named = [Checker(member).model(name) for name in models]
    for model in named:
        limits.check_model(member.token_limits, model)
    place = limits.project_for(Policy.current(), member, project or "")
    draft = Draft(
        prompt=prompt,
        attached=Attached({"image": images}),
        shape=shape,
        private=private,
        project=place.uid if place else "",
        compared=[model.slug for model in named],
    )
    form = CompareForm.of(member, draft)
    faults = {f"models.{line.request.model}": line.error for line in form.lines if line.error}
    if form.obstacle and not faults:
        faults["models"] = form.obstacle
    if form.needs_prompt:
        faults["prompt"] = "Write a prompt."
    if shape and not form.shape:
        faults["shape"] = "Give a ratio such as 16:9, or a size such as 1024x768."
    if set(images) != {asset.uid for asset in form.references.assets}:
        faults["images"] = "Give the ids of pictures that you may see."
    if faults:
        raise InvalidRequest(faults)
    return form

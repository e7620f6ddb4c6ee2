"""The composer's page and its form."""

import re

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST
from django_htmx.http import reswap, retarget
from pydantic import ValidationError

from generations import access
from generations.access import Member
from generations.composer import presets
from generations.composer.form import ComposerForm
from generations.forms import drafts, switching
from generations.forms.catalogue import Catalogue
from generations.forms.drafts import Draft
from generations.forms.generation import NoModels
from generations.models import Generation
from generations.models.uid import UID_PATTERN
from generations.web import cards, remix, replies
from providers.text import made_storable


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def compose(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _generate(request)
    member, catalogue = access.member_of(request), Catalogue()
    if replies.by_htmx(request) and "before" in request.GET:
        return render(request, "composer/feed.html", _feed(request, catalogue))
    usable = member.can_spend and catalogue.entries
    form = _opened(request, member, catalogue, drafts.recall(member)) if usable else None
    return _page(request, catalogue, form)


@require_POST
@replies.for_spenders
def change(request: HttpRequest) -> HttpResponse:
    """The form again, for another model, a preset, a download's recipe or a tab's own draft."""
    member, catalogue = access.member_of(request), Catalogue()
    if "preset" in request.POST or "recipe" in request.POST:
        form = _restored(request, member, catalogue)
    elif "arriving" in request.POST:
        form = _opened(request, member, catalogue, Draft.from_form(request.POST))
    else:
        form = ComposerForm.posted(member, catalogue, request.POST)
    drafts.remember(member, form.draft)
    return render(request, "composer/form.html", {"form": form})


@require_POST
@replies.for_spenders
def save_draft(request: HttpRequest) -> HttpResponse:
    """Remember the form, and give its price."""
    member = access.member_of(request)
    form = ComposerForm.posted(member, Catalogue(), request.POST)
    drafts.remember(member, form.draft)
    if "model" in form.errors:
        return replies.refusal(str(form.errors["model"]), 409)
    return render(request, "composer/quoted.html", {"form": form})


@replies.for_spenders
def _generate(request: HttpRequest) -> HttpResponse:
    member, catalogue = access.member_of(request), Catalogue()
    try:
        form = ComposerForm.posted(member, catalogue, request.POST)
    except NoModels:
        if replies.by_htmx(request):
            raise
        return _page(request, catalogue, None, status=409)
    form.references.add_uploads(request.FILES)
    # Without scripts, this is also how another model's options and price come to be shown.
    only_show = "update" in request.POST or form.model.slug != Draft.from_form(request.POST).model
    if only_show and not form.errors:
        form.note = form.note or "Nothing is sent yet. Check the price, then press Generate."
    generation = None if only_show else _send(form, request.POST)
    drafts.remember(member, form.draft)
    if not replies.by_htmx(request):
        status = 200 if only_show and not form.errors else 422
        return redirect("compose") if generation else _page(request, catalogue, form, status)
    if generation is None:
        response = render(request, "composer/form.html", {"form": form})
        return reswap(retarget(response, "#composer"), "outerHTML")
    (card,) = cards.of(member, [generation], catalogue)
    response = render(request, "composer/sent.html", {"form": form, "card": card})
    return replies.announcing(response, generation)


def _send(form: ComposerForm, data: QueryDict) -> Generation | None:
    return form.send(
        data.get("key", ""), agreed=data.get("agreed"), warned=bool(data.get("repeats"))
    )


def _opened(
    request: HttpRequest, member: Member, catalogue: Catalogue, draft: Draft
) -> ComposerForm:
    """A remembered draft, changed as the address asks."""
    note, query, typed = "", request.GET, draft.prompt
    if "from" in query:
        generation = get_object_or_404(access.generations(member), uid=_uid(query.get("from")))
        asset = generation.outputs.filter(uid=_uid(query.get("asset"))).first()
        unsent = "" if draft.prompt in presets.recent_prompts(member) else draft.prompt
        project = draft.project
        draft, note = remix.draft_for(catalogue, draft, query.get("action", ""), generation, asset)
        draft.prompt = draft.prompt or unsent
        # A follow-up stays with its source. A reference only joins the work in hand.
        source, borrowed = generation.project, project and query.get("action") == "reference"
        draft.project = source.uid if source and not (source.archived or borrowed) else project
    draft.prompt = query.get("prompt") or draft.prompt
    draft.private = draft.private or "private" in query
    draft.project = made_storable(query.get("project", draft.project))
    form = ComposerForm(member, catalogue, draft, query.get("model", ""), note)
    form.earlier_prompt = typed if typed != draft.prompt else ""
    return form


def _restored(request: HttpRequest, member: Member, catalogue: Catalogue) -> ComposerForm:
    draft, data = Draft.from_form(request.POST), request.POST
    try:
        recipe = (
            presets.recipe(member, data.get("preset", ""))
            if "preset" in data
            else switching.Recipe.model_validate_json(data.get("recipe", ""))
        )
    except presets.UnusablePreset as error:
        note = str(error)
    except ValidationError:
        note = "The settings in that file cannot be read."
    else:
        draft, note = switching.to_recipe(draft, recipe, catalogue)
    return ComposerForm(member, catalogue, draft, note=note)


def _page(
    request: HttpRequest, catalogue: Catalogue, form: ComposerForm | None, status: int = 200
) -> HttpResponse:
    context = {"form": form, **_feed(request, catalogue)}
    return render(request, "composer/page.html", context, status=status)


def _feed(request: HttpRequest, catalogue: Catalogue) -> dict[str, object]:
    found, older = cards.feed(access.member_of(request), catalogue, _uid(request.GET.get("before")))
    return {"cards": found, "older": older, "waiting": any(c.generation.live for c in found)}


def _uid(text: str | None) -> str:
    return text if text and re.fullmatch(UID_PATTERN, text) else ""

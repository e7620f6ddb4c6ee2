"""The home page and its prompt bar."""

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe
from django_htmx.http import reswap, retarget

from generations import access
from generations.comparisons import starting
from generations.comparisons.form import CompareForm
from generations.composer import feed, opening
from generations.composer.form import ComposerForm
from generations.composer.opening import BarForm
from generations.forms import drafts, fitting, picker, spending
from generations.forms.drafts import Draft
from generations.forms.generation import NoModels
from generations.lifecycle.catalogue import Catalogue, recent
from generations.lifecycle.validation import InvalidRequest
from generations.models import Comparison, Generation
from generations.models.uid import uids
from generations.search import query
from generations.web import cards, replies


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def compose(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _generate(request, request.POST)
    if replies.by_htmx(request) and ("before" in request.GET or "only" in request.GET):
        return render(request, "composer/feed.html", _feed(request, Catalogue()))
    return _open(request, request.GET)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def compare(request: HttpRequest) -> HttpResponse:
    """The same page, set for several models."""
    if request.method == "POST":
        return _generate(request, _comparing(request.POST))
    if not access.member_of(request).can_spend:
        return redirect("comparisons")
    return _open(request, _comparing(request.GET))


@require_POST
@replies.for_spenders
def change(request: HttpRequest) -> HttpResponse:
    """The form again, for other models, a preset, a download's recipe or a tab's own draft."""
    member, catalogue, data = access.member_of(request), Catalogue(), request.POST
    if "preset" in data or "recipe" in data:
        form = opening.restored(member, catalogue, data)
    elif "arriving" in data:
        form = opening.addressed(member, catalogue, opening.draft_in(data), request.GET)
    else:
        form = opening.posted(member, catalogue, data)
    drafts.remember(member, form.draft)
    return render(request, "composer/form.html", {"form": form})


@require_POST
def save_draft(request: HttpRequest) -> HttpResponse:
    """Remember the form, and give its price."""
    return _quote(request, request.POST)


@require_POST
def compare_quote(request: HttpRequest) -> HttpResponse:
    return _quote(request, _comparing(request.POST))


@never_cache
@require_safe
def model_choices(request: HttpRequest) -> HttpResponse:
    tasks = picker.tasks(access.member_of(request), Catalogue())
    return render(request, "forms/model_choices.html", {"tasks": tasks})


def _open(request: HttpRequest, asked: QueryDict) -> HttpResponse:
    member, catalogue = access.member_of(request), recent()
    usable = member.can_spend and catalogue.entries
    form = opening.addressed(member, catalogue, drafts.recall(member), asked) if usable else None
    return _page(request, catalogue, form, for_several=opening.compares(asked))


@replies.for_spenders
def _quote(request: HttpRequest, data: QueryDict) -> HttpResponse:
    member = access.member_of(request)
    form = opening.posted(member, Catalogue(), data)
    drafts.remember(member, form.draft)
    if "model" in form.errors:
        return replies.refusal(str(form.errors["model"]), 409)
    return render(request, "composer/quoted.html", {"form": form})


@replies.for_spenders
def _generate(request: HttpRequest, data: QueryDict) -> HttpResponse:
    member, catalogue = access.member_of(request), Catalogue()
    try:
        form = opening.posted(member, catalogue, data)
    except NoModels:
        if replies.by_htmx(request):
            raise
        return _page(request, catalogue, None, status=409)
    form.references.add_uploads(request.FILES)
    only_show = _asks_only_to_see(form, data)
    if only_show and not form.errors:
        form.note = form.note or "Nothing is sent yet. Check the price, then press Generate."
    made = None if only_show else _send(form, data)
    drafts.remember(member, form.draft)
    if not replies.by_htmx(request):
        if made:
            return redirect(made if isinstance(made, Comparison) else "compose")
        return _page(request, catalogue, form, 200 if only_show and not form.errors else 422)
    if made is None:
        response = render(request, "composer/form.html", {"form": form})
        return reswap(retarget(response, "#composer"), "outerHTML")
    generations = (
        query.for_tiles(Generation.objects.filter(contender__comparison=made))
        if isinstance(made, Comparison)
        else [made]
    )
    rows = feed.rows(member, cards.of(member, generations, catalogue))
    response = render(request, "composer/sent.html", {"form": form, "rows": rows})
    return replies.announcing(response, made)


def _asks_only_to_see(form: BarForm, data: QueryDict) -> bool:
    """Without scripts, this is how another model's options and price come to be shown."""
    moved = isinstance(form, ComposerForm) and form.model.slug != Draft.from_form(data).model
    return moved or "update" in data or data.get("compare") == "off"


def _send(form: BarForm, data: QueryDict) -> Generation | Comparison | None:
    key, agreed = data.get("key", ""), data.get("agreed")
    if isinstance(form, CompareForm):
        return _send_to_several(form, key, agreed or "")
    return form.send(key, agreed=agreed, warned=bool(data.get("repeats")))


def _send_to_several(form: CompareForm, key: str, agreed: str) -> Comparison | None:
    try:
        if form.needs_prompt:
            form.add_error("prompt", "Write a prompt.")
        elif not form.references.refused:
            return starting.start(form, key=key, agreed=agreed)
    except InvalidRequest as error:
        form.refusal = fitting.explain(error, None)
    except spending.REFUSALS as error:
        form.refusal = str(error)
    return None


def _comparing(data: QueryDict) -> QueryDict:
    data = data.copy()
    data["compare"] = "on"
    return data


def _page(
    request: HttpRequest,
    catalogue: Catalogue,
    form: BarForm | None,
    status: int = 200,
    *,
    for_several: bool = False,
) -> HttpResponse:
    context = {"form": form, "comparing": for_several, **_feed(request, catalogue)}
    return render(request, "composer/page.html", context, status=status)


def _feed(request: HttpRequest, catalogue: Catalogue) -> dict[str, object]:
    member = access.member_of(request)
    if only := request.GET.getlist("only"):
        # Tiles that are on the page already, and have just been changed.
        own = query.for_tiles(cards.own_work(member).filter(uid__in=uids(only)))
        found, older = cards.of(member, own, catalogue), ""
    else:
        found, older = cards.feed(member, catalogue, opening.uid_in(request.GET, "before"))
    rows, waiting = feed.rows(member, found), any(card.generation.live for card in found)
    return {"rows": rows, "zoom": feed.zoom(rows), "older": older, "waiting": waiting}

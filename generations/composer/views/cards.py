"""The buttons on a card or a tile."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect, reswap, trigger_client_event

from generations import access
from generations.forms import drafts, projects, spending
from generations.lifecycle import actions, missing_copies, retries
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import InvalidRequest
from generations.models import Asset, Generation
from generations.money.quotes import PriceRose, agreed_usd
from generations.tools import remix
from generations.web import cards, replies, tile_groups
from providers.database.text import made_storable


@require_POST
def cancel(request: HttpRequest, uid: str) -> HttpResponse:
    return _change(request, uid, actions.cancel, allowed=access.may_withdraw)


@require_POST
def check_again(request: HttpRequest, uid: str) -> HttpResponse:
    return _change(request, uid, actions.check_again)


@require_POST
def send_again(request: HttpRequest, uid: str) -> HttpResponse:
    member, job = access.member_of(request), request.POST.get("job", "")

    def resend(generation: Generation) -> None:
        most = agreed_usd(request.POST.get("agreed"), generation.model)
        force = "force" in request.POST
        retries.send_again(generation, member, agreed_usd=most, shown_job=job, force=force)

    return _change(request, uid, resend)


@require_POST
def make_missing(request: HttpRequest, uid: str) -> HttpResponse:
    member, job = access.member_of(request), request.POST.get("job", "")

    def make(generation: Generation) -> None:
        most = agreed_usd(request.POST.get("agreed"), generation.model)
        find, force = Catalogue().get, "force" in request.POST
        missing_copies.make(generation, member, find, shown_job=job, agreed_usd=most, force=force)

    return _change(request, uid, make)


@never_cache
@require_safe
@replies.for_spenders
def offers(request: HttpRequest, uid: str) -> HttpResponse:
    """A tile's menu. Its prices are worked out when it opens, and not for a whole grid."""
    generation = get_object_or_404(access.generations(access.member_of(request)), uid=uid)
    asset = _output(generation, request.GET.get("asset", ""))
    found = remix.offers(Catalogue(), generation, asset)
    context = {"generation": generation, "asset": asset, "offers": found}
    return render(request, "composer/tile_menu.html", context)


@require_POST
@replies.for_spenders
def make_from(request: HttpRequest, uid: str) -> HttpResponse:
    """Retry, vary, upscale and the like: a new generation, at the price on its button."""
    member, catalogue, data = access.member_of(request), Catalogue(), request.POST
    source = get_object_or_404(access.generations(member), uid=uid)
    asset = _output(source, data.get("asset", ""))
    action, key = data.get("action", ""), data.get("key", "")
    try:
        model = catalogue.get(data.get("model", ""))
        wanted = remix.request_for(action, source, asset, model, force="force" in data)
        wanted = replace(wanted, private=wanted.private or _private_is_on(request, source))
        # The one that its button named, even if another tab has chosen another since.
        project = data.get("project", wanted.project or projects.remembered(member))
        wanted = replace(wanted, project=project)
        most = agreed_usd(data.get("agreed"), catalogue.get(wanted.model))
        key = key and f"{key}:{uid}:{action}"
        create = partial(spending.create_once, member, wanted, key, agreed_usd=most, warned=False)
        made = retries.once(source, create) if action == "retry" else create()
    except spending.AlreadyMade:
        # The composer shows the earlier result, and lets the member pay again all the same.
        url = f"{reverse('compose')}?action=reuse&from={uid}"
        return HttpResponseClientRedirect(url) if replies.by_htmx(request) else redirect(url)
    except (PriceRose, retries.MayPayTwice) as error:
        return _ask_again(request, source, error)
    except InvalidRequest as error:
        return _refused(request, source, " ".join(error.fields.values()))
    except spending.REFUSALS as error:
        return _refused(request, source, str(error))
    if not replies.by_htmx(request):
        return redirect(made)
    return replies.announcing(_card(request, made), made)


def _private_is_on(request: HttpRequest, source: Generation) -> bool:
    """The prompt bar's switch, which holds on pages that do not show it."""
    member = access.member_of(request)
    # A colleague's retry is for them to see, in its batch or comparison.
    for_another = request.POST.get("action") == "retry" and source.author_id != member.pk
    return "private" in request.POST or (not for_another and drafts.recall(member).private)


def _change(
    request: HttpRequest,
    uid: str,
    act: Callable[[Generation], None],
    allowed: Callable[[access.Member, Generation], bool] = access.may_change,
) -> HttpResponse:
    member = access.member_of(request)
    generation = get_object_or_404(Generation.objects.filter(access.visible(member)), uid=uid)
    if not allowed(member, generation):
        return replies.refusal("Only its author or an admin can do that.", 403)
    try:
        act(generation)
    except (PriceRose, retries.MayPayTwice) as error:
        return _ask_again(request, generation, error)
    except spending.REFUSALS as error:
        return _refused(request, generation, str(error))
    return _card(request, generation) if replies.by_htmx(request) else redirect(generation)


def _card(request: HttpRequest, generation: Generation) -> HttpResponse:
    (card,) = cards.of(access.member_of(request), [generation])
    if "tiles" not in request.POST:
        return render(request, "web/card.html", {"card": card})
    (group,) = tile_groups.of(card.member, [card])
    return render(request, "web/tile_group.html", {"group": group})


def _output(generation: Generation, uid: str) -> Asset | None:
    return generation.outputs.filter(uid=made_storable(uid), trashed_at=None).first()


def _ask_again(request: HttpRequest, generation: Generation, error: Exception) -> HttpResponse:
    """The same card in its own place, with today's prices and warnings on its buttons."""
    if not replies.by_htmx(request):
        return _refused(request, generation, str(error))
    response = reswap(_card(request, generation), "outerHTML")
    return trigger_client_event(response, "toast", {"message": str(error), "level": "error"})


def _refused(request: HttpRequest, generation: Generation, message: str) -> HttpResponse:
    if replies.by_htmx(request):
        return replies.refusal(message, 409)
    messages.error(request, message)
    return redirect(generation)

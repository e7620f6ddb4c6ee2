"""Improving a prompt and describing a picture: the price, the wait, and then the new text."""

from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from generations import access
from generations.access import Member
from generations.lifecycle import progress
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import InvalidRequest, Request
from generations.models import Generation
from generations.models.generation import TEXT_TOOLS, Tool
from generations.money.quotes import Quote, agreed_usd
from generations.tools import sources, tool_models, wording
from generations.tools.forms import ImproveForm, ToolForm, source_for, starting_from
from generations.web import card_versions, changes, live, replies
from providers.models import ProviderModel

# How far back in a member's work an answer to the same prompt is looked for.
_RECENT = 200


@require_POST
@replies.refusing
@replies.for_spenders
def improve(request: HttpRequest) -> HttpResponse:
    """The inside of the composer's dialog. Only the dialog's own button spends."""
    member, catalogue = access.member_of(request), Catalogue()
    model, form = _model(catalogue, Tool.IMPROVE), ImproveForm(request.POST)
    context: dict[str, Any] = {"form": form, "model": model}
    if not form.is_valid():
        return render(request, "tools/improve.html", context)
    data = form.cleaned_data
    try:
        wanted = wording.improving(model, data["prompt"])
    except InvalidRequest as error:
        form.note(error)
        return render(request, "tools/improve.html", context)
    made = None
    if "send" in request.POST and _as_shown(request, form, model):
        terms = {"project": data["project"], "agreed_usd": agreed_usd(data["agreed"], model)}
        made = form.send(
            "improve", partial(wording.improve, member, model, data["prompt"], **terms)
        )
    # An answer that was paid for is there again after the dialog was closed, or the page reloaded.
    recent = list(member.generations.order_by("-pk").values_list("pk", flat=True)[:_RECENT])
    made = made or _own(member, Tool.IMPROVE).filter(pk__in=recent, prompt=wanted.prompt).first()
    context |= {"quote": _quote(catalogue, model, wanted), **_answer(made)}
    return render(request, "tools/improve.html", context)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@replies.refusing
def describe(request: HttpRequest, uid: str) -> HttpResponse:
    member, source, catalogue = access.member_of(request), source_for(request, uid), Catalogue()
    model = _model(catalogue, Tool.DESCRIBE)
    form = ToolForm(request.POST or None, initial=starting_from(request, source))
    if form.is_valid() and _as_shown(request, form, model):
        data = form.cleaned_data
        terms = {name: data[name] for name in ("private", "project")}
        terms["agreed_usd"] = agreed_usd(data["agreed"], model)
        if form.send(uid, partial(wording.describe, member, model, source, **terms)):
            return redirect(request.path)
    context = {
        "form": form,
        "model": model,
        "source": source,
        "stays_private": sources.is_private(source),
        "quote": _quote(catalogue, model, wording.describing(model, source)),
        **_answer(_own(member, Tool.DESCRIBE).filter(inputs__asset=source).first()),
    }
    return render(request, "tools/describe.html", context, status=422 if form.errors else 200)


@never_cache
@require_safe
def answer(request: HttpRequest, uid: str) -> HttpResponse:
    context = _answer(get_object_or_404(_answers(access.member_of(request)), uid=uid))
    if context["made"].live and context["waiting"] == request.GET.get("waiting"):
        return live.unchanged()
    return render(request, "tools/answer.html", context)


def _answers(member: Member) -> QuerySet[Generation]:
    return access.generations(member).filter(tool__in=TEXT_TOOLS)


def _answer_state(member: Member, uid: str) -> changes.State | None:
    """One that has ended is no longer there to wait for."""
    version = _answer(_answers(member).filter(uid=uid).first()).get("version")
    return changes.State((version, ""), ripe=True) if version else None


changes.PARTS["answer"] = changes.Part(_answer_state, every=0.3)


def _model(catalogue: Catalogue, tool: Tool) -> ProviderModel:
    if model := tool_models.for_text(catalogue, tool):
        return model
    raise replies.Refused("This tool has no model now. An admin can pick one under Tools.", 409)


def _as_shown(request: HttpRequest, form: ToolForm, model: ProviderModel) -> bool:
    """Nothing goes to another provider than the one that the member read of."""
    if request.POST.get("model") != model.slug:
        form.add_error(None, f"This tool now uses {model}. Check the price, and send it again.")
    return not form.errors


def _own(member: Member, tool: Tool) -> QuerySet[Generation]:
    return access.generations(member).filter(author=member, tool=tool).order_by("-pk")


def _quote(catalogue: Catalogue, model: ProviderModel, wanted: Request) -> Quote:
    return Quote.of(catalogue.policy, model, wanted.options, wanted.prompt)


def _answer(made: Generation | None) -> dict[str, Any]:
    if made is None:
        return {}
    if not made.live:
        return {"made": made, "text": wording.answer(made)}
    idle = "" if progress.worker_alive() else "No worker is running. Ask an admin to start one."
    waiting = progress.of(made).note or idle
    return {"made": made, "waiting": waiting, "version": card_versions.digest(waiting)}

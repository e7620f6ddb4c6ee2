"""The pages on which a frame is dragged: inside a picture to crop it, or around it to extend it."""

from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from generations import access
from generations.access import Member
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Checker, InvalidRequest
from generations.media.frames import MOST_CROPPED_PIXELS, Frame, Size
from generations.models import Asset
from generations.money.quotes import Quote, agreed_usd
from generations.tools import cropping, extending, sources, tool_models
from generations.tools.forms import CropForm, ExtendForm, source_for, starting_from
from generations.web import replies
from providers.description.shapes import Shape
from providers.models import ProviderModel

SHAPES = {
    f"{width}:{height}": width / height
    for width, height in [(1, 1), (4, 5), (3, 4), (2, 3), (9, 16), (4, 3), (3, 2), (16, 9), (21, 9)]
}
_NO_FILL_MODEL = "No model that is switched on can extend a picture. Ask an admin for a fill model."


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@replies.refusing
def crop(request: HttpRequest, uid: str) -> HttpResponse:
    member, source = access.member_of(request), source_for(request, uid)
    size, shape = sources.size_of(source), request.GET.get("shape", "")
    start = _inside(size, SHAPES[shape]) if shape in SHAPES else Frame(0, 0, *size)
    form = CropForm(request.POST or None, initial=starting_from(request, source) | start._asdict())
    if form.is_valid() and (frame := form.frame):
        send = partial(cropping.crop, member, source, frame, **_where(form))
        if made := form.send(uid, send):
            return redirect(made)
    reduced = size[0] * size[1] > MOST_CROPPED_PIXELS and MOST_CROPPED_PIXELS // 10**6
    return _page(request, "tools/crop.html", form, source, shape, {"reduced_to": reduced})


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@replies.refusing
def extend(request: HttpRequest, uid: str) -> HttpResponse:
    """The page's script posts the form for its price alone; only the button's own post spends."""
    member, source, catalogue = access.member_of(request), source_for(request, uid), Catalogue()
    parent, size = source.generation, sources.size_of(source)
    models = tool_models.for_extending(catalogue, sandbox=bool(parent and parent.sandbox))
    if not models:
        raise replies.Refused(_NO_FILL_MODEL, 409)
    shape = request.GET.get("shape", "")
    if shape not in SHAPES:
        shape = "16:9" if size[0] / size[1] < 1.6 else "1:1"
    initial = starting_from(request, source) | extending.around(size, SHAPES[shape])._asdict()
    prompt = _without_files(member, parent.caption) if parent else ""
    initial |= {"model": models[0].slug, "prompt": prompt}
    form = ExtendForm(request.POST or None, initial=initial)
    frame = form.frame
    named = next((each for each in models if each.slug == form["model"].value()), None)
    model = named or models[0]
    if named is None:
        form.add_error(None, "That model is no longer available. Check the price of this one.")
    pricing_only = replies.by_htmx(request) or "update" in request.POST
    if form.is_valid() and frame and not pricing_only:
        data = form.cleaned_data
        terms: dict[str, Any] = {**_where(form), "agreed_usd": agreed_usd(data["agreed"], model)}
        send = partial(extending.extend, member, source, frame, model, data["prompt"], **terms)
        if made := form.send(uid, send):
            return redirect(made)
    context = _priced(catalogue, model, source, frame, form["prompt"].value() or "")
    if replies.by_htmx(request):
        return render(request, "tools/extend_quoted.html", context)
    context |= {"models": models, "most_times": extending.MOST_TIMES}
    return _page(request, "tools/extend.html", form, source, shape, context)


def _without_files(member: Member, prompt: str) -> str:
    """With each element that brings files put into words. A fill model has no room for them."""
    for mention, called in reversed(Checker(member).elements.read(prompt).calls):
        if called.assets or called.hidden:
            words = called.element.text or called.element.name
            prompt = prompt[: mention.start] + words + prompt[mention.end :]
    return prompt


def _priced(
    catalogue: Catalogue, model: ProviderModel, source: Asset, frame: Frame | None, prompt: str
) -> dict[str, Any]:
    plan, advice = None, ""
    try:
        plan = frame and extending.plan(model.description, source, frame)
    except InvalidRequest as error:
        advice = error.fields["frame"]
    quote = Quote.of(catalogue.policy, model, plan.options if plan else {}, prompt, files=2)
    nearest = Shape(plan.frame.ratio) if plan and plan.reshaped else None
    return {"model": model, "plan": plan, "advice": advice, "quote": quote, "nearest": nearest}


def _inside(size: Size, ratio: float) -> Frame:
    """The largest frame of that shape, at the picture's centre."""
    width = max(min(size[0], round(size[1] * ratio)), 1)
    height = max(min(size[1], round(size[0] / ratio)), 1)
    return Frame((size[0] - width) // 2, (size[1] - height) // 2, width, height)


def _where(form: CropForm) -> dict[str, Any]:
    return {name: form.cleaned_data[name] for name in ("private", "project")}


def _page(
    request: HttpRequest,
    template: str,
    form: CropForm,
    source: Asset,
    shape: str,
    context: dict[str, Any],
) -> HttpResponse:
    context |= {
        "form": form,
        "source": source,
        "stays_private": sources.is_private(source),
        "shapes": SHAPES,
        "shape": shape if shape in SHAPES and not form.is_bound else "",
    }
    return render(request, template, context, status=422 if form.errors else 200)

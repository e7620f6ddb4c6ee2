"""Presets and recent prompts."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import trigger_client_event

from generations import access
from generations.composer import opening, presets
from generations.composer.form import ComposerForm
from generations.composer.presets import UnusablePreset, delete, visible
from generations.lifecycle.catalogue import Catalogue
from generations.web import replies


@never_cache
@require_safe
def recent(request: HttpRequest) -> HttpResponse:
    prompts = presets.recent_prompts(access.member_of(request))
    return render(request, "composer/recent.html", {"prompts": prompts})


@never_cache
@require_safe
def preset_list(request: HttpRequest) -> HttpResponse:
    return _presets(request)


@require_POST
@replies.for_spenders
def save_preset(request: HttpRequest) -> HttpResponse:
    data = request.POST
    if opening.compares(data):
        return replies.refusal("A preset holds one model. Choose one, then save it.", 400)
    form = ComposerForm.posted(access.member_of(request), Catalogue(), data)
    try:
        presets.save(
            form, data.get("name", ""), team="team" in data, with_prompt="with_prompt" in data
        )
    except UnusablePreset as error:
        return replies.refusal(str(error), 400)
    saved = {"message": "Preset saved.", "level": "success"}
    return trigger_client_event(_presets(request), "toast", saved)


@require_POST
def delete_preset(request: HttpRequest, pk: int) -> HttpResponse:
    delete(access.member_of(request), pk)
    return _presets(request)


def _presets(request: HttpRequest) -> HttpResponse:
    found = visible(access.member_of(request))
    return render(request, "composer/presets.html", {"presets": found})

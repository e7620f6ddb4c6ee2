from dataclasses import replace

from django import template

from generations.access import Member
from generations.elements.notes import Mentions
from generations.forms.base import RequestForm
from generations.forms.generation import GenerationForm
from generations.lifecycle.validation import Request

register = template.Library()


@register.inclusion_tag("forms/mentions.html")
def mention_notes(member: Member, form: RequestForm) -> dict[str, object]:
    """A form for several models says at each of them what that one cannot take."""
    prompt = str(form["prompt"].value() or "").replace("\r\n", "\n")
    if isinstance(form, GenerationForm):
        request = Request(form.model.slug, prompt, form.options.values, form.references.inputs)
        mentions = Mentions.of(member, request)
        if form.model.description.prompt == "ignored":
            mentions = replace(mentions, unknown=[])
    else:
        mentions = Mentions.of(member, Request("", prompt))
    return {
        "mentions": mentions,
        "private": form["private"].value(),
        "said": str(form.errors.get("prompt", "")),
    }

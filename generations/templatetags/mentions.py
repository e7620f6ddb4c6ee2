from django import template

from generations.access import Member
from generations.forms.base import RequestForm
from generations.forms.generation import GenerationForm
from generations.forms.mentions import Mentions

register = template.Library()


@register.inclusion_tag("forms/mentions.html")
def mention_notes(member: Member, form: RequestForm) -> dict[str, object]:
    """A form for several models says at each of them what that one cannot take."""
    prompt = form.cleaned_data.get("prompt", form.data.get("prompt", ""))
    if isinstance(form, GenerationForm):
        mentions = Mentions.of(member, prompt, form.model.description, form.references.inputs)
    else:
        mentions = Mentions.of(member, prompt)
    return {
        "mentions": mentions,
        "private": form["private"].value(),
        "said": str(form.errors.get("prompt", "")),
    }

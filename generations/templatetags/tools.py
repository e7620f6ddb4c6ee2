"""What a page needs to offer a tool."""

from django import template

from generations.forms import tool_models
from generations.forms.catalogue import Catalogue
from generations.models.generation import Tool

register = template.Library()


@register.filter
def can_improve(catalogue: Catalogue) -> bool:
    return tool_models.for_text(catalogue, Tool.IMPROVE) is not None

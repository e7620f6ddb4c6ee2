"""What a page needs to offer a tool."""

from django import template
from django.http import HttpRequest

from generations import access
from generations.lifecycle.catalogue import Catalogue
from generations.models import Asset, Generation
from generations.models.generation import Tool
from generations.tools import remix, tool_models

register = template.Library()


@register.filter
def can_improve(catalogue: Catalogue) -> bool:
    return tool_models.for_text(catalogue, Tool.IMPROVE) is not None


@register.simple_tag
def offers_for(
    request: HttpRequest, generation: Generation, asset: Asset | None
) -> list[remix.Offer]:
    if generation.trashed_at or not access.member_of(request).can_spend:
        return []
    return remix.offers(Catalogue(), generation, asset or None)


register.filter("offers", remix.of_card)
register.filter("outputs_with_offers", remix.of_outputs)

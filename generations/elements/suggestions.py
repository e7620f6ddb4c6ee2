"""What a prompt's field offers after an at sign."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from generations import access
from generations.lifecycle.elements import contents, mentions
from generations.models import Element
from providers.database.text import made_storable

_OFFERED = 8


@never_cache
@require_safe
def suggest(request: HttpRequest) -> HttpResponse:
    """Names that begin with `q`, then those that hold it. Accents need not be typed."""
    typed = mentions.bare(made_storable(request.GET.get("q", "")[: mentions.LONGEST_NAME]))
    ranked = sorted(
        (not bare.startswith(typed), bare, pk)
        for pk, key in Element.objects.values_list("pk", "key")
        if typed in (bare := mentions.bare(key))
    )
    ids = [pk for *_, pk in ranked[:_OFFERED]]
    found = Element.objects.in_bulk(ids)
    offered = contents.of(access.member_of(request), [found[pk] for pk in ids if pk in found])
    return render(request, "elements/suggestions.html", {"offered": offered})

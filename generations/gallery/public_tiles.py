"""The tiles that a public link shows."""

from django.urls import reverse

from generations.gallery import sharing
from generations.models import Generation, PublicLink
from generations.search import outputs
from generations.web.tiles import PublicAsset, Tile, at_output


def for_public(link: PublicLink, generations: list[Generation]) -> list[Tile]:
    allowed = sharing.outputs_shown_by(link).filter(generation__in=generations)
    shown = set(allowed.values_list("pk", flat=True))
    return [
        Tile(
            entry.generation,
            PublicAsset.of(entry.output, link),
            reverse("public_item", args=[link.token, entry.generation.uid]) + at_output(entry),
            byline=entry.generation.model.name,
            number=entry.number,
        )
        for entry in outputs.of(generations)
        if entry.output and entry.output.pk in shown
    ]

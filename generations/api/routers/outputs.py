"""The history as the gallery shows it: an item for each output, with the marks on it."""

from django.db.models import prefetch_related_objects
from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from generations.access import member_of
from generations.addresses import site_url
from generations.api import queries, schemas, serializers
from generations.api.base import refusals
from generations.lifecycle.targets import generation_of
from generations.models import Favourite, ReviewLink, ReviewStatus
from generations.review import tags
from generations.search import audience, outputs

router = Router(tags=["Outputs"])


class MarkedOutput(schemas.Output):
    generation: str = Field(description="Its generation's id.")
    favourite: bool = Field(description="It is one of your own favourites.")
    tags: list[str]
    review: ReviewStatus | None
    public: bool = Field(False, description="A public link shows it: its own, or a board's.")
    review_links: list[str] = Field([], description="The ids of the open links that show it.")


class MarkedOutputs(BaseModel):
    items: list[MarkedOutput]
    next: str | None


@router.get("/outputs", response={200: MarkedOutputs, **refusals(422)})
def list_outputs(request: HttpRequest, query: Query[schemas.GenerationQuery]) -> MarkedOutputs:
    """Just the outputs that the filters find. `limit` counts generations."""
    member, filters = member_of(request), queries.filters(query)
    page = queries.found(member, filters, query)
    entries = outputs.matching(member, page.items, filters) if filters else []
    return MarkedOutputs(items=_shown(request, entries), next=page.next)


@router.get("/outputs/{id}", response={200: MarkedOutput, **refusals(404)})
def get_output(request: HttpRequest, id: str) -> MarkedOutput:
    """With its tags and its review status."""
    output = queries.output(member_of(request), id)
    return _shown(request, [outputs.Entry(generation_of(output), output, 0)])[0]


def _shown(request: HttpRequest, entries: list[outputs.Entry]) -> list[MarkedOutput]:
    own = Favourite.objects.filter(member=member_of(request))
    favourites = outputs.Marks(own, [entry.generation for entry in entries])
    found = [entry.output for entry in entries if entry.output]
    prefetch_related_objects(found, "tags", "review")
    audiences = audience.of(found)
    links = ReviewLink.objects.in_bulk({pk for each in audiences.values() for pk in each.links})
    return [
        MarkedOutput(
            **dict(serializers.output(entry.output, site_url(request))),
            generation=entry.generation.uid,
            favourite=entry in favourites,
            tags=tags.of(entry.output),
            review=review.status if (review := getattr(entry.output, "review", None)) else None,
            public=audiences[entry.output.pk].public,
            review_links=[links[pk].uid for pk in audiences[entry.output.pk].links if pk in links],
        )
        for entry in entries
        if entry.output
    ]

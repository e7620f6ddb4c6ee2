from functools import partial

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from ninja import Query, Router
from pydantic import Field

from generations.access import member_of
from generations.api import queries, schemas, selection
from generations.api.authentication import BearerToken
from generations.api.base import BYTES, refusals
from generations.gallery import zips
from generations.lifecycle import targets
from generations.models import Generation
from generations.search import outputs, query

router = Router(tags=["Files"])

_RECIPES = "Write each picture's prompt and settings into its copy."
_ZIP = {"responses": {200: BYTES}}


class ExportQuery(schemas.HistoryFilters):
    recipes: bool = Field(False, description=_RECIPES)


class Export(selection.Selection):
    recipes: bool = Field(False, description=_RECIPES)


@router.get("/export", response={200: None, **refusals(422)}, openapi_extra=_ZIP)
def export_matching(request: HttpRequest, asked: Query[ExportQuery]) -> HttpResponseBase:
    """A zip of all the outputs that the filters find, with a manifest."""
    member, filters = member_of(request), queries.filters(asked)
    if filters is None:
        return zips.response(request, [], "studio", recipes=False)
    pages = query.everything(member, filters)
    pick = partial(outputs.matching, member, filters=filters)
    return zips.response(request, pages, filters.q, recipes=asked.recipes, pick=pick)


@router.post(
    "/export",
    response={200: None, **refusals(404, 413, 422)},
    openapi_extra=_ZIP,
    auth=BearerToken(only_reads=True),
)
def export_selection(request: HttpRequest, body: Export) -> HttpResponseBase:
    """A zip of these, with a manifest. A read-only token may ask."""
    member = member_of(request)
    chosen = selection.visible(member, body.ids)
    named = set(chosen)

    def pick(page: list[Generation]) -> list[outputs.Entry]:
        return [each for each in outputs.kept(page) if {each.generation, each.output} & named]

    pages = query.in_order(member, targets.generation_ids(chosen))
    return zips.response(request, pages, "studio", recipes=body.recipes, pick=pick)

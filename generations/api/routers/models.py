from django.http import HttpRequest
from ninja import Router

from generations.access import member_of
from generations.api import operations, queries, schemas, serializers
from generations.api.authentication import BearerToken
from generations.api.base import refusals

router = Router(tags=["Models"])


@router.get("/models", response={200: schemas.Models, **refusals()})
def list_models(request: HttpRequest) -> schemas.Models:
    """The models that can take work now, and that the token may use."""
    rows = queries.models(member_of(request))
    return schemas.Models(items=[serializers.model(row) for row in rows])


@router.post(
    "/quote",
    response={200: schemas.Quote, **refusals(403, 413, 422)},
    auth=BearerToken(only_reads=True),
)
def quote_generation(request: HttpRequest, body: schemas.NewGeneration) -> schemas.Quote:
    """Check a request and give its price. It is free, and a read-only token may ask."""
    return operations.quote(member_of(request), body)

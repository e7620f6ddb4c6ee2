from django.http import HttpRequest
from ninja import Router

from generations.access import member_of
from generations.api import schemas, serializers
from generations.api.base import refusals

router = Router(tags=["Account"])


@router.get("/me", response={200: schemas.Me, **refusals()})
def get_spending(request: HttpRequest) -> schemas.Me:
    """Your spending and budget for this month."""
    return serializers.me(member_of(request))


@router.get("/token", response={200: schemas.Token, **refusals()})
def get_token(request: HttpRequest) -> schemas.Token:
    """This token's limits, and its spending for this month."""
    limits = member_of(request).token_limits
    assert limits
    return serializers.token(limits)

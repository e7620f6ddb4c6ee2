"""What starts from a picture or a draft. Each gives a generation, as `POST /generations` does."""

from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Router, Status
from pydantic import BaseModel, Field

from generations.access import Member, member_of
from generations.addresses import site_url
from generations.api import errors, operations, permissions, queries, schemas, serializers
from generations.api.base import IdempotencyKey, refusals
from generations.lifecycle import creation
from generations.lifecycle.catalogue import Catalogue
from generations.lifecycle.validation import Checker
from generations.media.frames import Frame
from generations.models import Generation
from generations.models.generation import TEXT_TOOLS, Tool
from generations.tools import cropping, extending, sources, tool_models, wording
from generations.waiting import stepping_aside
from providers.description.shapes import Shape
from providers.models import ProviderModel

router = Router(tags=["Tools"])

_ANSWERS = {202: schemas.Generation, **refusals(402, 403, 404, 409, 410, 413, 422)}
_Pixels = Annotated[int, Field(ge=-1_000_000, le=1_000_000)]


class Rectangle(schemas.Body):
    left: _Pixels = Field(description="In pixels, from the upright picture's top left corner.")
    top: _Pixels
    width: _Pixels
    height: _Pixels


class FromPicture(schemas.Body):
    image: str = Field(description="The id of an upload or an earlier output.")
    private: bool = Field(False, description="It is private anyway if its picture is.")
    project: str | None = Field(None, description="A project's id. Else its picture's.")


class Paid(schemas.Body):
    model: str | None = Field(None, description="Else the one that the page would use.")
    max_usd: schemas.MostDollars = None


class Crop(FromPicture):
    frame: Rectangle


class Extend(FromPicture, Paid):
    frame: Rectangle | None = Field(None, description="It holds the whole picture, and more.")
    shape: str | None = Field(None, description="In place of `frame`: a ratio such as `16:9`.")
    prompt: str = ""


class Describe(FromPicture, Paid):
    pass


class Improve(Paid):
    prompt: str
    project: str | None = None


class Wording(BaseModel):
    prompt: str = Field(description="Empty until the generation has succeeded.")


@router.post("/tools/crop", response=_ANSWERS)
def crop(request: HttpRequest, body: Crop, key: IdempotencyKey = "") -> Status[schemas.Generation]:
    """It is free, and has succeeded by the time that it is answered."""
    member, once = permissions.spender(request), operations.call_key(key, "crop", body)
    if earlier := creation.made_with(member, once):
        return _made(request, earlier)
    source, frame = queries.asset(member, body.image), Frame(**dict(body.frame))
    with stepping_aside(request):
        return _made(request, cropping.crop(member, source, frame, **_following(body, once)))


@router.post("/tools/extend", response=_ANSWERS)
def extend(
    request: HttpRequest, body: Extend, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Have a model fill in around a picture."""
    member, once = permissions.spender(request), operations.call_key(key, "extend", body)
    if earlier := creation.made_with(member, once):
        return _made(request, earlier)
    source = queries.asset(member, body.image)
    if body.frame and body.shape is None:
        frame = Frame(**dict(body.frame))
    elif not body.frame and (shape := Shape.parse(body.shape or "")):
        frame = extending.around(sources.size_of(source), shape.ratio)
    else:
        raise errors.invalid({"frame": "Give either a frame, or a shape such as 16:9."})
    sandbox = bool(source.generation and source.generation.sandbox)
    able = tool_models.for_extending(Catalogue(), sandbox=sandbox)
    model = _model(member, body, next(iter(able), None))
    with stepping_aside(request):
        made = extending.extend(
            member,
            source,
            frame,
            model,
            body.prompt,
            agreed_usd=body.max_usd,
            **_following(body, once),
        )
    return _made(request, made)


@router.post("/tools/describe", response=_ANSWERS)
def describe(
    request: HttpRequest, body: Describe, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Have a text model write a prompt for a picture."""
    member, once = permissions.spender(request), operations.call_key(key, "describe", body)
    if earlier := creation.made_with(member, once):
        return _made(request, earlier)
    source = queries.asset(member, body.image)
    model = _model(member, body, tool_models.for_text(Catalogue(), Tool.DESCRIBE))
    made = wording.describe(
        member, model, source, agreed_usd=body.max_usd, **_following(body, once)
    )
    return _made(request, made)


@router.post("/tools/improve", response=_ANSWERS)
def improve(
    request: HttpRequest, body: Improve, key: IdempotencyKey = ""
) -> Status[schemas.Generation]:
    """Have a text model rewrite a prompt. The work is private."""
    member, once = permissions.spender(request), operations.call_key(key, "improve", body)
    if earlier := creation.made_with(member, once):
        return _made(request, earlier)
    made = wording.improve(
        member,
        _model(member, body, tool_models.for_text(Catalogue(), Tool.IMPROVE)),
        body.prompt,
        project=body.project or "",
        idempotency_key=once,
        agreed_usd=body.max_usd,
    )
    return _made(request, made)


@router.get("/generations/{id}/wording", response={200: Wording, **refusals(404)})
def get_wording(request: HttpRequest, id: str) -> Wording:
    """The prompt that describing or improving gave."""
    generation = queries.generation(member_of(request), id)
    if generation.tool not in TEXT_TOOLS:
        raise errors.not_found("description or improvement")
    return Wording(prompt=wording.answer(generation))


def _model(member: Member, body: Paid, usual: ProviderModel | None) -> ProviderModel:
    if body.model:
        return Checker(member).model(body.model)
    if usual is None:
        raise errors.invalid({"model": "No model is set for this. Name one, or ask an admin."})
    return usual


def _following(body: FromPicture, key: creation.Key) -> dict[str, Any]:
    return {"private": body.private, "project": body.project, "idempotency_key": key}


def _made(request: HttpRequest, generation: Generation) -> Status[schemas.Generation]:
    return Status(202, serializers.generation(generation, site_url(request)))

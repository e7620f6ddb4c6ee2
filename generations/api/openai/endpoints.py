"""The endpoints under /v1."""

from collections import Counter

from django.http import HttpRequest, JsonResponse, StreamingHttpResponse

from generations.access import member_of
from generations.api import parsing, queries
from generations.api.base import BaseAPI, IdempotencyKey
from generations.api.errors import APIError
from generations.api.openai import calls, data_urls, refusals, responses, schemas, translation
from generations.api.openai.inputs import EditInputs
from providers.models import ANY, Alias, ProviderModel


class OpenAIApi(BaseAPI):
    error_schema = schemas.OpenAIError
    meanings = BaseAPI.meanings | {
        400: "`malformed_request`, or `invalid_request` with the field in `param`.",
        404: "`model_not_found`.",
        409: "`idempotency_key_reused` with another body.",
        410: "`deleted`: a repeated request's images have been deleted.",
        424: "The work gave no image: it failed, or is `unconfirmed` or `still_running`.",
        429: "`rate_limited` or `too_many_waiting`. Nothing was charged.",
    }

    def turn_away(self, request: HttpRequest, refusal: APIError) -> JsonResponse:
        refusals.record(request, refusal)
        return self.refuse(refusal)

    def refuse(self, refusal: APIError) -> JsonResponse:
        body = schemas.OpenAIError(error=responses.error_response(refusal)).model_dump()
        # A refused attempt leaves no call behind, so its resend could join an earlier one.
        headers = refusal.headers | {"X-Should-Retry": str(refusal.status >= 500).lower()}
        status = 400 if refusal.status == 422 else refusal.status
        return JsonResponse(body, status=status, headers=headers)


api = OpenAIApi(
    title="OpenAI-compatible images",
    description=(
        "Point the `openai` client, or a tool built on it, at Studio's `/v1`. "
        "The header `OpenAI-Project` takes a project's id."
    ),
    namespace="openai",
)

_IMAGES = {200: schemas.Images, **api.errors(402, 403, 404, 409, 410, 413, 424)}
_EDIT_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": schemas.edit_form()},
        "application/json": {"schema": schemas.edit_json()},
    },
}


@api.get("/models", response={200: schemas.ImageModels, **api.errors()})
def list_image_models(request: HttpRequest) -> schemas.ImageModels:
    """The models that make images, then the families that several of them share, then aliases."""
    rows = queries.models(member_of(request)).filter(kind="image")
    aliases = Alias.objects.filter(model__in=rows).values_list("name", "model__provider")
    named = [schemas.ImageModel(id=name, owned_by=provider) for name, provider in aliases]
    sizes = Counter(row.family for row in rows if row.family)
    shared = [schemas.ImageModel(id=ANY + k, owned_by="studio") for k in sizes if sizes[k] > 1]
    return schemas.ImageModels(data=[*map(_listed, rows), *shared, *named])


@api.get("/models/{path:id}", response={200: schemas.ImageModel, **api.errors(404)})
def get_image_model(request: HttpRequest, id: str) -> schemas.ImageModel:
    """One model that makes images."""
    return _listed(translation.image_model(member_of(request), id))


@api.post("/images/generations", response=_IMAGES)
def generate_images(
    request: HttpRequest, body: schemas.ImageRequest, key: IdempotencyKey = ""
) -> StreamingHttpResponse:
    """Make images from a prompt, and answer when they are saved."""
    return calls.serve(request, key, body, EditInputs())


@api.post("/images/edits", response=_IMAGES, openapi_extra={"requestBody": _EDIT_BODY})
def edit_images(request: HttpRequest, key: IdempotencyKey = "") -> StreamingHttpResponse:
    """Make images from pictures and a prompt, and answer when they are saved."""
    if request.content_type == "application/json":
        with data_urls.edit_in(request) as (body, pictures):
            return calls.serve(request, key, body, pictures)
    pictures = EditInputs.sent_in(request)
    return calls.serve(request, key, parsing.form(request, schemas.ImageRequest), pictures)


def _listed(model: ProviderModel) -> schemas.ImageModel:
    return schemas.ImageModel(id=model.slug, owned_by="studio" if model.routes else model.provider)

"""Studio's own API, under /api/v1."""

from django.http import JsonResponse

from generations.api import schemas
from generations.api.base import BaseAPI
from generations.api.errors import APIError
from generations.api.routers import (
    account,
    batch_previews,
    batches,
    boards,
    comparisons,
    downloads,
    elements,
    favourites,
    files,
    follow_ups,
    generations,
    links,
    models,
    outputs,
    presets,
    projects,
    review,
    review_links,
    tags,
    tools,
    trash,
)


class StudioApi(BaseAPI):
    error_schema = schemas.Error
    meanings = BaseAPI.meanings | {
        400: "`malformed_request`: it cannot be read.",
        404: "`not_found`: it does not exist, or is not yours to see.",
        409: (
            "`idempotency_key_reused` with another body; `price_rose` past `max_usd`; "
            "`cannot_cancel` or `not_possible`, in the state that it is in; or `partly_started`."
        ),
        410: "`generation_deleted`: the key's generation has been deleted for good.",
        422: "`invalid_request`: `fields` names each fault.",
        429: "`rate_limited` or `too_many_waiting`: wait for `Retry-After` seconds.",
    }

    def refuse(self, refusal: APIError) -> JsonResponse:
        problem = schemas.Problem(code=refusal.code, message=refusal.message, fields=refusal.fields)
        body = schemas.Error(error=problem).model_dump(exclude_defaults=True)
        return JsonResponse(body, status=refusal.status, headers=refusal.headers)


api = StudioApi(
    title="Studio API",
    description="Generate on the team's keys, with the same checks, budgets and history as pages.",
    namespace="api",
)
for subject in (
    *(models, generations, follow_ups, tools, files, downloads),
    *(batch_previews, batches, comparisons, presets),
    *(outputs, favourites, boards, links, trash),
    *(tags, review, review_links),
    *(projects, elements, account),
):
    api.add_router("", subject.router)

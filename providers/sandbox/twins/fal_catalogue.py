"""fal's catalogue entries: writing one for a model, and reading the schemas back out of any."""

from functools import cache
from typing import Any

from providers.sandbox.schemas import resolve
from providers.sandbox.twins.fal_models import MODELS
from providers.sandbox.twins.marketplace import Model
from providers.sandbox.wire import Json

DATE = "2026-06-01T00:00:00.000Z"
NO_SCHEMA = {"error": {"code": "expansion_failed", "message": "Failed to fetch OpenAPI schema"}}
FORMATS_BY_CATEGORY = {
    "video": "mp4",
    "audio": "mp3",
    "speech": "mp3",
    "text": "txt",
    "vision": "txt",
    "llm": "txt",
    "training": "safetensors",
}


@cache
def entries() -> list[Json]:
    return [
        {
            "endpoint_id": model.id,
            "metadata": {
                "display_name": model.name,
                "category": model.category,
                "description": f"{model.name}, as the sandbox imitates it.",
                "status": "active",
                "tags": [],
                "updated_at": DATE,
                "date": DATE,
                "license_type": "commercial",
                "kind": "training" if model.category == "training" else "inference",
            },
            "openapi": _document(model) if model.input else NO_SCHEMA,
        }
        for model in MODELS
    ]


def added_model(entry: Json) -> Model:
    """What is assumed of a model that a test added."""
    made = entry.get("metadata", {}).get("category", "").rpartition("-")[2]
    return Model(entry["endpoint_id"], format=FORMATS_BY_CATEGORY.get(made, "png"))


def schemas(entry: Json) -> tuple[Json, Json, Json]:
    """The input's schema, the output's, and the components that they refer to."""
    paths, components = entry["openapi"]["paths"], entry["openapi"]["components"]["schemas"]
    path = f"/{entry['endpoint_id']}"
    sent = paths[path]["post"]["requestBody"]
    returned = paths[f"{path}/requests/{{request_id}}"]["get"]["responses"]["200"]
    return (
        resolve(sent["content"]["application/json"]["schema"], components),
        resolve(returned["content"]["application/json"]["schema"], components),
        components,
    )


def _document(model: Model) -> Json:
    components: Json = {}
    stem = "".join(filter(str.isalnum, model.id.partition("/")[2].title()))
    status = {
        "title": "QueueStatus",
        "type": "object",
        "properties": {"status": {"type": "string"}, "request_id": {"type": "string"}},
    }

    def content(schema: Json) -> Json:
        return {"content": {"application/json": {"schema": _publish(schema, components)}}}

    def answers(schema: Json) -> Json:
        return {"responses": {"200": {"description": "The answer.", **content(schema)}}}

    request = f"/{model.id}/requests/{{request_id}}"
    body = {"required": True, **content(model.input | {"title": f"{stem}Input"})}
    paths = {
        f"{request}/status": {"get": answers(status)},
        f"{request}/cancel": {"put": answers({"type": "object"})},
        f"/{model.id}": {"post": {"requestBody": body, **answers(status)}},
        request: {"get": answers(model.output | {"title": f"{stem}Output"})},
    }
    return {
        "openapi": "3.0.4",
        "info": {"title": f"Queue OpenAPI for {model.id}", "version": "1.0.0"},
        "components": {"schemas": components},
        "paths": paths,
    }


def _publish(schema: Any, components: Json) -> Any:
    """Move each object into the components. Only `x-fal-order-properties` is in order."""
    if isinstance(schema, list):
        return [_publish(each, components) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if "properties" not in schema:
        return {name: _publish(value, components) for name, value in schema.items()}
    components[schema["title"]] = schema | {
        "properties": {
            name: {"title": name.replace("_", " ").title()} | _publish(field, components)
            for name, field in sorted(schema["properties"].items())
        },
        "x-fal-order-properties": list(schema["properties"]),
    }
    return {"$ref": f"#/components/schemas/{schema['title']}"}

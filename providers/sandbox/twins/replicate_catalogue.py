"""Replicate's catalogue: models with their versions and schemas, collections and search."""

import hashlib
from collections.abc import Sequence
from functools import cache
from typing import Any
from urllib.parse import parse_qsl, urlencode

from providers.sandbox.twins.base import Call, Route
from providers.sandbox.twins.marketplace import Marketplace, Model
from providers.sandbox.twins.replicate_models import COMPUTE, L40S, MODELS
from providers.sandbox.wire import Json, Reply, json_reply

MODEL = r"/v1/models/(?P<model>[^/]+/[^/]+)"
COLLECTIONS = ("official", *dict.fromkeys(model.category for model in MODELS))
DATE = "2026-06-01T00:00:00.000000Z"


class Catalogue:
    def __init__(self, twin: Marketplace) -> None:
        self.twin = twin

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/v1/models", "models", self.list_models),
            Route("GET", MODEL, "models", self.get_model),
            Route("GET", f"{MODEL}/versions/(?P<version>[^/]+)", "models", self.get_version),
            Route("GET", r"/v1/collections", "models", self.list_collections),
            Route("GET", r"/v1/collections/(?P<slug>[^/]+)", "models", self.get_collection),
            Route("GET", r"/v1/search", "models", self.search),
        ]

    def entries(self, call: Call) -> dict[str, Json]:
        added = {f"{entry['owner']}/{entry['name']}": entry for entry in call.settings.add_models}
        merged = _entries() | added
        return {name: merged[name] for name in merged if name not in call.settings.hide_models}

    def entry(self, call: Call, name: str) -> Json:
        if (entry := self.entries(call).get(name)) is None:
            raise self.twin.refusal("missing")
        return entry

    def model(self, entry: Json) -> Model:
        """The twin's own model, or what is assumed of one that a test added."""
        name = f"{entry['owner']}/{entry['name']}"
        example = str((entry.get("default_example") or {}).get("output"))
        made = next((each for each in ("mp4", "mp3", "wav") if f".{each}" in example), "png")
        price, unit = ("0.05", "image") if entry.get("is_official") else (L40S, COMPUTE)
        return self.twin.models.get(name) or Model(name, price=price, unit=unit, format=made)

    def list_models(self, call: Call) -> Reply:
        listed = [name for name, entry in self.entries(call).items() if self.model(entry).listed]
        names, links = paged(self.twin, call, listed, 25)
        return json_reply(links | {"results": [self._shown(call, name) for name in names]})

    def get_model(self, call: Call) -> Reply:
        return json_reply(self._shown(call, call.arguments["model"]))

    def get_version(self, call: Call) -> Reply:
        entry = self.entry(call, call.arguments["model"])
        version = entry.get("latest_version") or {}
        if entry.get("is_official") or version.get("id") != call.arguments["version"]:
            raise self.twin.refusal("missing")
        return json_reply(version)

    def list_collections(self, call: Call) -> Reply:
        results = [_collection(slug) for slug in COLLECTIONS]
        return json_reply({"next": None, "previous": None, "results": results})

    def get_collection(self, call: Call) -> Reply:
        if (slug := call.arguments["slug"]) not in COLLECTIONS:
            raise self.twin.refusal("missing")
        models = [
            self._shown(call, name)
            for name, entry in self.entries(call).items()
            if (model := self.model(entry)).listed
            and (entry.get("is_official") if slug == "official" else model.category == slug)
        ]
        return json_reply(_collection(slug) | {"models": models})

    def search(self, call: Call) -> Reply:
        if not (query := call.request.value("query")):
            raise self.twin.refusal("invalid", "query is required")
        found = [
            {"model": self._shown(call, name), "metadata": {"score": 1, "tags": []}}
            for name, entry in self.entries(call).items()
            if all(w in f"{name} {entry.get('description')}".lower() for w in query.lower().split())
        ]
        return json_reply({"query": query, "models": found, "collections": [], "pages": []})

    def _shown(self, call: Call, name: str) -> Json:
        entry = self.entry(call, name)
        return {field: [None] for field in entry} if name in call.settings.corrupt_models else entry


def paged(
    twin: Marketplace, call: Call, rows: Sequence[Any], size: int
) -> tuple[Sequence[Any], Json]:
    """A page and its links. `next` has no provider's prefix, so only its query is of any use."""
    shown, cursor = twin.page(call, rows, size)
    query = urlencode(dict(parse_qsl(call.request.query)) | {"cursor": cursor})
    url = f"{call.request.origin}{call.request.path.removeprefix('/replicate')}?{query}"
    return shown, {"next": url if cursor else None, "previous": None}


def _collection(slug: str) -> Json:
    name = slug.replace("-", " ").capitalize()
    return {"name": name, "slug": slug, "description": f"{name} models"}


@cache
def _entries() -> dict[str, Json]:
    return {model.id: _entry(model) for model in MODELS}


def _entry(model: Model) -> Json:
    owner, name = model.id.split("/")
    version = {
        "id": hashlib.sha256(model.id.encode()).hexdigest(),
        "created_at": DATE,
        "cog_version": "0.16.0",
        "openapi_schema": {
            "openapi": "3.0.2",
            "info": {"title": "Cog", "version": "0.1.0"},
            "components": {"schemas": _components(model)},
        },
    }
    link = f"https://delivery.invalid/example/out-0.{model.format}"
    example = {
        "id": "example",
        "model": model.id,
        "version": version["id"],
        "status": "succeeded",
        "input": {},
        "output": shaped(model.output, [link], "An example." if model.format == "txt" else ""),
        "error": None,
        "logs": "",
        "metrics": {"predict_time": 1.5},
        **dict.fromkeys(("created_at", "started_at", "completed_at"), DATE),
        "urls": {},
    }
    return {
        "url": f"https://replicate.invalid/{model.id}",
        "owner": owner,
        "name": name,
        "description": model.name,
        "visibility": "public",
        "is_official": model.unit != COMPUTE,
        "run_count": 1000,
        **dict.fromkeys(("github_url", "paper_url", "license_url", "cover_image_url")),
        "default_example": example if model.input else None,
        "latest_version": version if model.input else None,
    }


def _components(model: Model) -> Json:
    """As Cog writes them: each choice apart from its field, and only `x-order` in order."""
    components: Json = {}
    fields = {}
    for order, (name, field) in enumerate(model.input.get("properties", {}).items()):
        if "enum" in field:
            components[name] = {"title": name, "type": field["type"], "enum": field["enum"]}
            rest = {key: field[key] for key in field if key not in ("type", "enum")}
            fields[name] = {"allOf": [{"$ref": f"#/components/schemas/{name}"}], **rest}
        else:
            fields[name] = {"title": name.replace("_", " ").title(), **field}
        fields[name]["x-order"] = order
    output = model.output
    if output.get("type") == "object":
        components["ModelOutput"], output = output, {"$ref": "#/components/schemas/ModelOutput"}
    given = model.input | {"title": "Input", "properties": dict(sorted(fields.items()))}
    return components | {"Input": given, "Output": output | {"title": "Output"}}


def shaped(output: Json, urls: list[str], text: str) -> Any:
    """Links, or text, in the shape that an output's schema gives."""
    if output.get("type") == "array":
        return [text[at : at + 7] for at in range(0, len(text), 7)] or urls
    if output.get("type") == "object":
        return dict(zip(output.get("required") or output["properties"], urls, strict=False))
    return text or next(iter(urls), None)

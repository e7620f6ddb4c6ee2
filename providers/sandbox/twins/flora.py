"""FLORA: projects, a quote that rises later, and parameters that are billed even if wrong."""

import time
import uuid
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import TypeVar
from urllib.parse import parse_qsl

from providers.sandbox import links, results
from providers.sandbox.fields import Field, problems
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.twins import flora_tools
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, picture, shape
from providers.sandbox.twins.flora_assets import FloraAssets
from providers.sandbox.twins.flora_catalogue import MODELS, PROJECTS, WORKSPACES
from providers.sandbox.wire import Json, Refusal, Reply, json_reply

Row = TypeVar("Row")
CREDIT = Decimal("0.001")
KEY_LIFETIME, TECHNIQUE_KEY_LIFETIME = 2 * 3600, 24 * 3600
TECHNIQUE_RUNS = r"/api/v1/techniques/(?P<technique>[^/]+)/runs"
FIELDS = {
    "project_id": Field(str, required=True, pattern="prj_.+"),
    "prompt": Field(str, required=True),
    "type": Field(str, required=True, choices=("image", "video", "audio", "text")),
    "workspace_id": Field(str, required=True, pattern="ws_.+"),
    "model": Field(str),
    "params": Field(dict),
}
PARAM_TYPES = {
    **{"string": str, "string[]": list, "bool": bool, "float": float, "dict": dict},
    **dict.fromkeys(("int", "int?", "seed"), int),
}
# The file that each family takes, whether or not the catalogue lists it.
FILE_PARAMS = {"i2i": "image_url", "i2t": "image_urls", "is2i": "image_urls", "v2t": "video_urls"}
FORMATS = {"video": "mp4", "audio": "mp3", "text": "txt"}
OUTPUT_TYPES = {"mp4": "videoUrl", "mp3": "audioUrl", "txt": "text"}
STATUSES = {"queued": "pending", "running": "running", "succeeded": "completed", "failed": "failed"}


class Flora(FloraAssets):
    name = "flora"
    errors = {
        "key": (401, "unauthorized", "Invalid API key."),
        "invalid": (400, "input_validation_error", "Invalid input."),
        "missing": (404, "not_found", "Not found."),
        "funds": (402, "insufficient_credits", "Insufficient credits."),
        "busy": (429, "rate_limited", "Rate limit exceeded."),
        "429": (429, "rate_limited", "Rate limit exceeded."),
        "500": (500, "unknown_error", "An unknown error occurred."),
        "503": (503, "unknown_error", "The service is temporarily unavailable."),
    }

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/api/v1/runs/(?P<id>[^/]+)", "poll", self.poll),
            Route("POST", r"/api/v1/generate", "submit", self.submit),
            Route("GET", r"/api/v1/models", "models", self.models),
            Route("GET", r"/api/v1/workspaces", "workspaces", self.workspaces),
            Route("GET", r"/api/v1/projects", "projects", self.projects),
            Route("GET", r"/api/v1/generations", "generations", self.generations),
            Route("GET", r"/api/v1/techniques", "models", self.techniques),
            Route("GET", r"/api/v1/technique-runs", "generations", self.technique_runs),
            Route("POST", TECHNIQUE_RUNS, "submit", self.run_technique),
            Route("GET", rf"{TECHNIQUE_RUNS}/(?P<id>[^/]+)", "poll", self.poll),
            Route("GET", r"/api/v1/actions", "models", self.actions),
            Route("POST", r"/api/v1/runs/action", "submit", self.run_action),
            Route("GET", r"/api/v1/workspaces/(?P<id>[^/]+)/usage", "balance", self.usage),
            *super().routes(),
        ]

    def word(self, refusal: Refusal) -> Json:
        return {"error": {"code": refusal.code, "message": refusal.message}}

    def prices(self) -> dict[str, Decimal]:
        return {model["model_id"]: model["estimated_credits"] * CREDIT for model in MODELS}

    def new_id(self, model: str) -> str:
        return f"run_{uuid.uuid4().hex}"

    def charged(self, job: Job) -> Decimal:
        return {"failed": Decimal(0), "succeeded": job.final_price}.get(job.state, job.price)

    def earlier(self, call: Call, idempotency_key: str | None) -> Job | None:
        job = super().earlier(call, idempotency_key)
        lifetime = TECHNIQUE_KEY_LIFETIME if job and _type(job) == "technique" else KEY_LIFETIME
        return job if job and time.time() < job.created + lifetime else None

    def techniques(self, call: Call) -> Reply:
        shown = flora_tools.shown(call, flora_tools.TECHNIQUES, "technique_id")
        rows = {technique["technique_id"]: technique for technique in shown}
        page, meta = self._page(call, rows, call.settings.page_size)
        return json_reply({"techniques": list(page.values()), "meta": meta})

    def technique_runs(self, call: Call) -> Reply:
        jobs = {
            job.id: job
            for job in call.account.jobs[::-1]
            if _type(job) == "technique" and _query(call).get("technique_id") in (None, job.model)
        }
        page, meta = self._page(call, jobs, call.settings.page_size)
        rows = [
            self._run(call, job) | {"technique": {"technique_id": job.model}}
            for job in page.values()
        ]
        return json_reply({"technique_runs": rows, "meta": meta})

    def actions(self, call: Call) -> Reply:
        return json_reply({"actions": flora_tools.shown(call, flora_tools.ACTIONS, "action_id")})

    def usage(self, call: Call) -> Reply:
        self.workspace(call.arguments["id"])
        if not call.settings.billing_access:
            raise Refusal(403, "forbidden", "This key has no billing permission.")
        self.settle(call.account)
        spent = sum(map(self.charged, call.account.jobs))
        balance = {"available_cost": float(call.account.balance), "balance_scope": "workspace"}
        return json_reply(balance | {"spend": {"total_cost": float(spent)}})

    def run_technique(self, call: Call) -> Reply:
        """The key is in the body here, and the header is ignored."""
        body = self.body(call)
        job = self.earlier(call, str(body.get("idempotency_key", "")))
        if job and job.parameters != body:
            raise Refusal(422, "idempotency_conflict", "This key was used with another body.")
        job = job or self.accept(call, flora_tools.technique_order(self, call, body))
        return json_reply(self._run(call, job), 201)

    def run_action(self, call: Call) -> Reply:
        body, key = self.body(call), call.request.headers.get("idempotency-key")
        if not (job := self._replayed(call, key)):
            order = flora_tools.action_order(self, call, body, key)
            self._check_project(body)
            job = self.accept(call, order)
        return _started(call, job, {"action": {"action_id": job.model}})

    def models(self, call: Call) -> Reply:
        kind = _query(call).get("type")
        sound = self.offered(call, MODELS, "model_id")
        pairs = zip(sound, self.listed(call, MODELS, "model_id"), strict=True)
        return json_reply({"models": [sent for m, sent in pairs if kind in (None, m.get("type"))]})

    def workspaces(self, call: Call) -> Reply:
        rows = [{"workspace_id": key, "name": name} for key, name in WORKSPACES.items()]
        return json_reply({"workspaces": rows})

    def projects(self, call: Call) -> Reply:
        projects = PROJECTS[self.workspace(_query(call).get("workspace_id"))]
        page, meta = self._page(call, projects, call.settings.page_size)
        rows = [{"project_id": key, "name": name} for key, name in page.items()]
        return json_reply({"projects": rows, "meta": meta})

    def generations(self, call: Call) -> Reply:
        query = _query(call)
        workspace, limit = self.workspace(query.get("workspace_id")), query.get("limit", "20")
        if limit not in map(str, range(1, 101)):
            raise self.refusal("invalid", "limit: Must be from 1 to 100")
        jobs = {
            job.id: job
            for job in call.account.jobs[::-1]
            if _type(job) == "generation"
            and job.parameters["workspace_id"] == workspace
            and query.get("project_id") in (None, job.parameters["project_id"])
        }
        page, meta = self._page(call, jobs, int(limit))
        rows = [self._run(call, job) | _placement(job) for job in page.values()]
        return json_reply({"generations": rows, "meta": meta})

    def submit(self, call: Call) -> Reply:
        body, key = self.body(call), call.request.headers.get("idempotency-key")
        job = self._replayed(call, key)
        if found := problems(FIELDS, body):
            fields = [{"field": name, "message": message} for name, message in found.items()]
            error = self.word(self.refusal("invalid", "{field}: {message}".format(**fields[0])))
            return json_reply({"error": error["error"] | {"fields": fields}}, 400)
        job = job or self.accept(call, self._read_order(call, body, key))
        return _started(call, job, _placement(job))

    def poll(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        if job.fate == "stuck":
            run = {"run_id": job.id, "status": "running", "progress": min(job.progress, 95)}
            return json_reply(run | {"created_at": int(job.created * 1000)})
        return json_reply(self._run(call, job))

    def _replayed(self, call: Call, key: str | None) -> Job | None:
        job = self.earlier(call, key)
        if job and not call.settings.replay:
            raise Refusal(409, "idempotency_duplicate", "Duplicate idempotency key.")
        return job

    def _check_project(self, body: Json) -> None:
        if body["project_id"] not in PROJECTS[self.workspace(body["workspace_id"])]:
            raise self.refusal("missing", "Project not found.")

    def _page(self, call: Call, rows: dict[str, Row], size: int) -> tuple[dict[str, Row], Json]:
        """The cursor is the last id seen, so that new rows do not shift the pages."""
        cursor, ids = _query(call).get("cursor"), list(rows)
        if cursor and cursor not in rows:
            raise self.refusal("invalid", "cursor: Invalid cursor")
        start = ids.index(cursor) + 1 if cursor else 0
        end = start + size
        meta = {"next_cursor": ids[end - 1] if end < len(ids) else None}
        return dict(islice(rows.items(), start, end)), meta

    def _run(self, call: Call, job: Job) -> Json:
        status = self.status(call, job, STATUSES)
        run: Json = {"run_id": job.id, "status": status, "progress": job.progress}
        run["created_at"] = int(job.created * 1000)
        if status in ("completed", "failed"):
            run["completed_at"] = int(job.ends * 1000)
        if status == "failed":
            run |= {"error_code": "generation_failed", "error_message": FAILURE}
        elif status == "completed":
            run["outputs"] = self._outputs(call, job)
            if time.time() >= job.ends + call.settings.late_cost_seconds:
                run["charged_cost"] = float(job.final_price)
            elif call.settings.quote_until_final:
                run["charged_cost"] = float(job.price)
        return run

    def _outputs(self, call: Call, job: Job) -> list[Json]:
        kind, urls = OUTPUT_TYPES.get(job.recipes[0].format, "imageUrl"), self.links(call, job)
        if urls and kind == "text" and not call.settings.text_as_link:
            urls = [b"".join(results.content(self.store, job, 0)[1]).decode()]
            links.note_delivery(self.store, job, 0)
        return [
            {"output_id": f"out_{job.id[4:]}_{index}", "type": kind, "url": url}
            for index, url in enumerate(urls)
        ]

    def _read_order(self, call: Call, body: Json, key: str | None) -> Order:
        self._check_project(body)
        offered = self.offered(call, MODELS, "model_id")
        fitting = (m for m in offered if m.get("type") == body["type"])
        model = next((m for m in fitting if body.get("model") in (None, m["model_id"])), None)
        if model is None:
            raise self.refusal("invalid", f"model: No such {body['type']} model")
        sent = body.get("params", {})
        fields = {p["name"]: _field(p, sent.get(p["name"])) for p in model.get("params", [])}
        if implied := FILE_PARAMS.get(model["model_id"].partition("-")[0]):
            fields.setdefault(implied, Field(list if implied.endswith("s") else str, required=True))
        ignored = list(problems(fields, sent))
        params = {name: value for name, value in sent.items() if name not in ignored}
        urls = [params["image_url"]] if "image_url" in params else params.get("image_urls", [])
        references = []
        for url in urls:
            with suppress(Refusal):
                references.append(self.fetch(call, "image_url", url))
        if len(references) < len(urls):
            ignored.append("image_url" if "image_url" in params else "image_urls")
        count = params.get("num_images", 1)
        return Order(
            model["model_id"],
            model.get("estimated_credits", 10) * CREDIT * count,
            _recipe(body, params, references),
            body,
            count,
            params.get("seed"),
            key,
            references,
            ignored,
            markup=Decimal(str(call.settings.late_cost_factor)),
        )


def _query(call: Call) -> dict[str, str]:
    return dict(parse_qsl(call.request.query))


def _type(job: Job) -> str:
    return str(job.notes.get("type", "generation"))


def _started(call: Call, job: Job, details: Json) -> Reply:
    started = {
        "charged_cost": float(job.price),
        "estimated_seconds": job.seconds,
        "run_id": job.id,
        "type": _type(job),
        "poll_url": f"{call.request.origin}/flora/api/v1/runs/{job.id}",
    }
    return json_reply(started | details, 201)


def _placement(job: Job) -> Json:
    return {"project_id": job.parameters["project_id"], "model": {"model_id": job.model}}


def _field(param: Json, value: object) -> Field:
    nullable = param["type"] == "int?" and value is None
    kind = type(value) if nullable else PARAM_TYPES.get(param["type"], type(value))
    choices = [option["value"] for option in param.get("options", [])]
    return Field(kind, param.get("required", False), choices, param.get("min"), param.get("max"))


def _recipe(body: Json, params: Json, references: list[Upload]) -> Recipe:
    size = shape(params.get("aspect_ratio", "16:9" if body["type"] == "video" else "1:1"))
    if references:
        size = references[0].width, references[0].height
    file_format = FORMATS.get(body["type"]) or params.get("output_format", "png")
    recipe = picture(body["prompt"], size, file_format, references)
    return replace(recipe, seconds=params.get("duration", 4))

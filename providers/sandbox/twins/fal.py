"""fal: a queue that accepts any input and checks it later, with no idempotency key."""

import hashlib
import json
import re
import time
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any
from urllib.parse import quote

from providers.sandbox import schemas
from providers.sandbox.inputs import MEGABYTE, BadInput
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.twins import fal_catalogue, fal_results
from providers.sandbox.twins.base import Call, Order, Route
from providers.sandbox.twins.fal_models import MODELS
from providers.sandbox.twins.fal_platform import Platform
from providers.sandbox.twins.marketplace import ANY_FORMAT, Marketplace, failed_order
from providers.sandbox.wire import Json, Refusal, Reply, Request, bytes_reply, json_reply

APP = r"(?:workflows/|comfy/)?[^/]+/[^/]+"
REQUEST = r"/(?P<app>.+)/requests/(?P<id>[^/]+)"
FILE = r"/files/b/(?P<upload>[\w-]+)/[^/]+"
UNSTORED_RESULT_SECONDS = 3600
STATUSES = {"queued": "IN_QUEUE", "running": "IN_PROGRESS"} | dict.fromkeys(
    ("succeeded", "failed", "cancelled"), "COMPLETED"
)
PROBLEM_TYPES = {"missing": "missing", "enum": "literal_error", "type": "type_error"}
NEW_FILE = schemas.record(
    "file_name", "content_type", file_name=schemas.text(minLength=1), content_type=schemas.text()
)


class Fal(Marketplace):
    name = "fal"
    key_scheme = "Key"
    models = {model.id: model for model in MODELS}
    errors = {
        "key": (401, "authorization_error", "Invalid API key"),
        "invalid": (400, "validation_error", "Invalid request parameters"),
        "missing": (404, "not_found", "Request not found"),
        "funds": (403, "locked", "User is locked. Reason: Exhausted balance. Top up your balance."),
        "429": (429, "rate_limited", "Too many requests"),
        "500": (500, "server_error", "Internal Server Error"),
        "503": (503, "server_error", "Service Unavailable"),
    }

    @cached_property
    def platform(self) -> Platform:
        return Platform(self)

    def routes(self) -> list[Route]:
        return [
            *self.platform.routes(),
            Route("POST", r"/storage/upload/initiate", "upload", self.initiate_upload),
            Route("PUT", FILE, "upload_complete", self.put_file, ()),
            Route("GET", FILE, "upload_status", self.get_file, ()),
            Route("GET", f"{REQUEST}/status", "poll", self.poll),
            Route("GET", REQUEST, "result", self.result),
            Route("PUT", f"{REQUEST}/cancel", "cancel", self.cancel),
            Route("POST", r"/(?P<model>.+)", "submit", self.submit),
        ]

    def word(self, refusal: Refusal) -> Json:
        return {"error" if refusal.status == 429 else "detail": refusal.message}

    def refuse(self, request: Request, refusal: Refusal) -> Reply:
        if not request.path.startswith("/fal/v1/"):
            return super().refuse(request, refusal)
        body = {"error": {"type": refusal.code, "message": refusal.message}}
        return json_reply(body, refusal.status, refusal.headers)

    def prices(self) -> dict[str, Decimal]:
        return {m.id: Decimal(m.price) for m in MODELS if m.unit in ("image", "images")}

    def charged(self, job: Job) -> Decimal:
        never_ran = job.state == "cancelled" and job.ends < job.starts
        return Decimal(0) if never_ran or job.fate == "system_error" else job.price

    def initiate_upload(self, call: Call) -> Reply:
        body = self.body(call)
        if call.request.value("storage_type") not in ("fal-cdn-v3", "gcs"):
            raise self.refusal("invalid", "storage_type must be fal-cdn-v3 or gcs")
        if problem := next(schemas.check(NEW_FILE, body), None):
            raise Refusal(422, "validation_error", str(problem))
        upload = self.new_upload(call, body["file_name"])
        upload.content_type = body["content_type"]
        self.remember(upload)
        url = f"{call.request.origin}/fal/files/b/{upload.id}/{quote(upload.name, safe='')}"
        return json_reply({"file_url": url, "upload_url": f"{url}?{_signature(upload)}"})

    def put_file(self, call: Call) -> Reply:
        upload, request = self.store.uploads[call.arguments["upload"]], call.request
        if request.query != _signature(upload):
            raise Refusal(403, "forbidden", "The signature does not match")
        if request.headers.get("content-type") != upload.content_type:
            raise self.refusal("invalid", "Content-Type differs from the one declared")
        self.receive(upload, request.body, ANY_FORMAT)
        return Reply(200)

    def get_file(self, call: Call) -> Reply:
        upload = self.store.uploads[call.arguments["upload"]]
        if upload.expired or not upload.sha256:
            raise self.refusal("missing", "File not found")
        return bytes_reply(self.store.read(upload.sha256), upload.content_type)

    def own_upload(self, call: Call, url: str) -> Upload | None:
        match = re.fullmatch(f"https?://[^/]+/fal{FILE}", url)
        return self.upload(call, match["upload"]) if match else None

    def submit(self, call: Call) -> Reply:
        entry = self.platform.entries(call).get(call.arguments["model"])
        if entry is None or "paths" not in entry.get("openapi", {}):
            raise self.refusal("missing", f"Application {call.arguments['model']!r} not found")
        if len(call.request.body) > 64 * MEGABYTE:
            raise Refusal(413, "too_large", "The request body is over 64 MiB")
        if (longest := call.request.value("fal_max_queue_length")).isdecimal():
            with self.store.lock:
                queued = sum(job.state == "queued" for job in call.account.unsettled.values())
            if queued > int(longest):
                raise self.refusal("429", "The queue is longer than fal_max_queue_length")
        job = self.accept(call, self._read_order(call, entry))
        status = self.status(call, job, dict.fromkeys(STATUSES, "IN_QUEUE"))
        return json_reply(self._describe(call, job, status))

    def poll(self, call: Call) -> Reply:
        if (job := self._requested(call)) is None:
            return json_reply({"status": "NOT_FOUND"}, 404)
        status = self.status(call, job, STATUSES)
        body = self._describe(call, job, status)
        # Only fal's own failures show here. The model's are known only from the result.
        if status == "COMPLETED" and job.fate == "system_error" and not job.notes.get("makers"):
            body |= {"error": "Internal server error", "error_type": "internal_error"}
        return json_reply(body, 200 if status == "COMPLETED" else 202)

    def result(self, call: Call) -> Reply:
        job = self._requested(call)
        if job is None or (
            not job.notes["stored"] and time.time() > job.ends + UNSTORED_RESULT_SECONDS
        ):
            raise self.refusal("missing")
        if job.active:
            raise self.refusal("invalid", "Request is still in progress")
        headers = {"X-Fal-Request-Id": job.id}
        if failure := fal_results.failure(job):
            return json_reply(failure[1], failure[0], headers)
        repeated = call.settings.units_once and job.notes.get("fetched")
        if not repeated and "no_usage" not in (call.fault, job.fate):
            headers["X-Fal-Billable-Units"] = fal_results.units_header(job)
        with self.store.lock:
            job.notes["fetched"] = True
            self.store.save(job)
        return json_reply(fal_results.body(self.store, job, self.links(call, job)), 200, headers)

    def cancel(self, call: Call) -> Reply:
        with self.store.lock:
            if (job := self._requested(call)) is None:
                return json_reply({"status": "NOT_FOUND"}, 404)
            if not job.active:
                return json_reply({"status": "ALREADY_COMPLETED"}, 400)
            leaves = job.state == "queued" and not call.fault
            if leaves or call.fault == "cancel_pending":
                job.cancelled_at = time.time() + call.fault_seconds
                call.account.expect_end(job)
                self.store.save(job)
        if leaves:
            return json_reply({"status": "OK"})
        return json_reply({"status": "CANCELLATION_REQUESTED"}, 202)

    def _requested(self, call: Call) -> Job | None:
        app, job = call.arguments["app"], self.store.jobs.get(call.arguments["id"])
        if not re.fullmatch(APP, app):
            raise Refusal(405, "not_allowed", "Method Not Allowed")
        mine = job and (job.key, job.provider, _app(job)) == (call.account.key, self.name, app)
        return job if mine else None

    def _describe(self, call: Call, job: Job, status: str) -> Json:
        url = f"{call.request.origin}/fal/{_app(job)}/requests/{job.id}"
        return {
            "status": status,
            "request_id": job.id,
            "response_url": url,
            "status_url": f"{url}/status",
            "cancel_url": f"{url}/cancel",
            "logs": None,
            "metrics": {"inference_time": job.seconds} if status == "COMPLETED" else {},
        } | ({"queue_position": int(job.waits > 0)} if status == "IN_QUEUE" else {})

    def _read_order(self, call: Call, entry: Json) -> Order:
        body, model = self.body(call), self.platform.model(entry)
        schema, output, components = fal_catalogue.schemas(entry)
        stored = call.request.headers.get("x-fal-store-io")
        notes: Json = {
            "stored": stored == "1" if stored else call.settings.store_payloads,
            # It runs at its maker, whose 500 comes in the model's own form.
            "makers": not model.id.startswith("fal-ai/"),
            "defaults": schemas.defaults(schema),
        }
        problems = list(schemas.check(schema, body, components))
        if detail := [
            {
                "loc": ["body", *p.path],
                "msg": str(p),
                "type": PROBLEM_TYPES.get(p.kind, "value_error"),
            }
            for p in problems
            if p.kind != "unknown"
        ]:
            return failed_order(model, body, notes | {"detail": detail})
        values = notes["defaults"] | {n: body[n] for n in schema["properties"] if n in body}
        if values.get("output_format") == "hex":
            return failed_order(model, body, notes | _detail("value_error", "Ask for a url"))
        try:
            order = self.order(call, model, values, list(_file_links(values)))
        except BadInput as error:
            kind = "file_download_error" if "fetch" in str(error) else "image_load_error"
            return failed_order(model, body, notes | _detail(kind, str(error)))
        units, discount = fal_results.units(model, order, values), call.settings.discount_percent
        order.price = round(units * Decimal(model.price) * (100 - Decimal(str(discount))) / 100, 9)
        order.parameters, order.ignored = body, [problem.field for problem in problems]
        order.link_seconds = self._lifetime(call)
        order.notes = notes | {"units": str(units), "unit_price": model.price, "discount": discount}
        order.notes["output"] = fal_results.outline(output, components)
        if "config_file" in order.notes["output"]:
            order.companions = [Recipe("json", str(values.get("trigger_word")))]
        if call.fault == "filtered" and "has_nsfw_concepts" in order.notes["output"]:
            order.recipe = replace(order.recipe, edit="blank")
        elif call.fault in ("blocked", "filtered", "declined"):
            order.fate = "fail"
            order.notes |= _detail("content_policy_violation", fal_results.FLAGGED)
        return order

    def _lifetime(self, call: Call) -> float | None:
        header = call.request.headers.get("x-fal-object-lifecycle-preference", "{}")
        try:
            return float(json.loads(header).get("expiration_duration_seconds") or 0) or None
        except (ValueError, TypeError, AttributeError) as error:
            raise self.refusal("invalid", "Invalid X-Fal-Object-Lifecycle-Preference") from error


def _app(job: Job) -> str:
    return "/".join(
        job.model.split("/")[: 3 if job.model.startswith(("workflows/", "comfy/")) else 2]
    )


def _signature(upload: Upload) -> str:
    return f"signature={hashlib.sha256(upload.id.encode()).hexdigest()[:32]}%3D"


def _detail(kind: str, message: str) -> Json:
    return {"detail": [{"loc": ["body"], "msg": message, "type": kind}]}


def _file_links(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """Each link among the inputs, which only its field's name gives away."""
    if isinstance(value, dict):
        for inner in value:
            yield from _file_links(value[inner], "lora_url" if inner == "path" else inner)
    elif isinstance(value, list):
        for item in value:
            yield from _file_links(item, name)
    elif isinstance(value, str) and name.endswith(("_url", "_urls")):
        yield name, value

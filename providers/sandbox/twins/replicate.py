"""Replicate: predictions that state no cost, and whose results are deleted after an hour."""

import base64
import hashlib
import math
import re
import secrets
import time
from decimal import Decimal
from functools import cached_property
from typing import Any

from providers.sandbox import links, results, schemas
from providers.sandbox.inputs import MEGABYTE, PICTURES, BadInput
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.twins.base import FAILURE, Call, Order, Route
from providers.sandbox.twins.marketplace import ANY_FORMAT, Marketplace, Model, failed_order
from providers.sandbox.twins.replicate_catalogue import MODEL, Catalogue, paged, shaped
from providers.sandbox.twins.replicate_models import COMPUTE, MODELS, TIERS
from providers.sandbox.wire import Json, Refusal, Reply, Request, iso, json_reply

KEPT_SECONDS, LONGEST_LISTED_LINK = 3600, 256
PREDICT_TIME = Decimal("5.524512")  # What a whole run reports, however long the sandbox takes.
PREDICTION, FILE = r"/v1/predictions/(?P<id>[^/]+)", r"/v1/files/(?P<id>[^/]+)"
TOP_LEVEL = ("input", "webhook", "webhook_events_filter", "stream")
STATUSES = {
    "queued": "starting",
    "running": "processing",
    "succeeded": "succeeded",
    "failed": "failed",
    "cancelled": "canceled",
}
PROBLEM_TYPES = {"missing": "required", "type": "invalid_type"}
FLAGGED = {
    "blocked": "The input or output was flagged as sensitive. Try different inputs. (E005)",
    "declined": "The input or output was flagged as sensitive. Try different inputs. (E005)",
    "filtered": "NSFW content detected. Try running it again, or try a different prompt.",
}


class Replicate(Marketplace):
    name = "replicate"
    models = {model.id: model for model in MODELS}
    errors = {
        "key": (401, "Unauthenticated", "You did not pass a valid authentication token"),
        "invalid": (400, "Bad request", "The request is malformed"),
        "missing": (404, "Not found", "The requested resource could not be found."),
        "funds": (402, "Insufficient credit", "You have insufficient credit to run this model."),
        "429": (429, "Too many requests", "Request was throttled."),
        "500": (500, "Internal server error", "An unexpected error occurred"),
        "503": (503, "Service unavailable", "The service is temporarily unavailable"),
    }

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self)

    def routes(self) -> list[Route]:
        return [
            Route("GET", PREDICTION, "poll", self.poll),
            Route("POST", r"/v1/predictions", "submit", self.submit),
            Route("POST", f"{MODEL}/predictions", "submit", self.submit),
            Route("POST", f"{PREDICTION}/cancel", "cancel", self.cancel),
            Route("GET", r"/v1/predictions", "generations", self.list_predictions),
            Route("POST", r"/v1/files", "upload", self.create_file),
            Route("GET", FILE, "upload_status", self.get_file),
            Route("GET", r"/v1/account", "account", self.account),
            *self.catalogue.routes(),
        ]

    def word(self, refusal: Refusal) -> Json:
        body = {"title": refusal.code, "detail": refusal.message, "status": refusal.status}
        if refusal.status == 429:
            wait = int(refusal.headers["Retry-After"])
            body["detail"] = (
                f"{refusal.message} Your rate limit is reduced while you have less than $5.0 in "
                f"credit. Your rate limit resets in ~{wait}s."
            )
        return body | refusal.details

    def refuse(self, request: Request, refusal: Refusal) -> Reply:
        reply = super().refuse(request, refusal)
        reply.headers["Content-Type"] = "application/problem+json"
        if refusal.status == 429:
            del reply.headers["Retry-After"]  # The wait may be given only in words.
        return reply

    def prices(self) -> dict[str, Decimal]:
        return {model.id: Decimal(model.price) for model in MODELS if model.unit == "image"}

    def new_id(self, model: str) -> str:
        return base64.b32encode(secrets.token_bytes(20)).decode().lower()[:26]

    def charged(self, job: Job) -> Decimal:
        if job.fate in ("fail", "system_error") and job.state != "cancelled":
            return Decimal(0)
        if job.state != "cancelled":
            return job.price
        if rate := job.notes.get("rate"):
            return _predict_time(job) * Decimal(rate)
        return job.price if job.ends >= job.starts else Decimal(0)

    def account(self, call: Call) -> Reply:
        body = {"type": "organization", "username": "sandbox", "name": "Sandbox"}
        return json_reply(body | {"github_url": None})

    def create_file(self, call: Call) -> Reply:
        part = call.request.form().get("content")
        if part is None or not part.filename or not part.content_type:
            raise self.refusal("invalid", "content must be a file with a name and a type")
        if len(part.data) >= 100 * MEGABYTE:
            raise Refusal(413, "Too large", "A file must be under 100 MB")
        upload = self.new_upload(call, part.filename)
        upload.content_type = part.content_type
        return json_reply(self._file(call, self.receive(upload, part.data, ANY_FORMAT)), 201)

    def get_file(self, call: Call) -> Reply:
        upload = self.upload(call, call.arguments["id"])
        if upload is None or upload.expired:
            raise self.refusal("missing")
        return json_reply(self._file(call, upload))

    def own_upload(self, call: Call, url: str) -> Upload | None:
        match = re.fullmatch(f"https?://[^/]+/replicate{FILE}", url)
        return self.upload(call, match["id"]) if match else None

    def submit(self, call: Call) -> Reply:
        body, deadline = self.body(call), self._deadline(call)
        allowed = TOP_LEVEL if "model" in call.arguments else (*TOP_LEVEL, "version")
        if extra := next((name for name in body if name not in allowed), None):
            message = f"Additional property {extra} is not allowed"
            raise _invalid([("additional_property_not_allowed", "", message)])
        if not isinstance(body.get("input"), dict):
            raise _invalid([("required", "", "input is required")])
        job = self.accept(call, self._read_order(call, self._entry(call, body), body))
        if deadline:
            self._stop(call, job, job.created + deadline, aborts=True)
        if wait := re.fullmatch(r"wait(?:=(\d+))?", call.request.headers.get("prefer", "")):
            self.wait_for(job, min(60, int(wait[1] or 60)))
        state = job.state if wait and not job.active else "queued"
        headers = {"ratelimit-remaining": "599", "ratelimit-reset": "1"}
        return json_reply(self._describe(call, job, state), 201, headers)

    def poll(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        headers = {"ratelimit-remaining": "2999", "ratelimit-reset": "1"}
        return json_reply(self._describe(call, job, job.state), 200, headers)

    def cancel(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        if call.fault == "cannot_cancel":
            raise Refusal(409, "Conflict", "The prediction can no longer be canceled")
        if job.active and call.fault in ("", "cancel_pending"):
            self._stop(call, job, time.time() + call.fault_seconds)
        return self.poll(call)

    def list_predictions(self, call: Call) -> Reply:
        after = self.moment(call, "created_after", 0)
        before = self.moment(call, "created_before", math.inf)
        jobs = [job for job in self.listable(call)[::-1] if after <= job.created < before]
        shown, pages = paged(self, call, jobs, 100)
        rows = [self._describe(call, job, job.state, listed=True) for job in shown]
        return json_reply(pages | {"results": rows})

    def _stop(self, call: Call, job: Job, when: float, aborts: bool = False) -> None:
        with self.store.lock:
            job.cancelled_at, job.notes["aborts"] = when, aborts
            call.account.expect_end(job)
            self.store.save(job)

    def _deadline(self, call: Call) -> int:
        if not (header := call.request.headers.get("cancel-after")):
            return 0
        match = re.fullmatch(r"(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s?)?", header)
        hours, minutes, seconds = map(int, match.groups("0")) if match else (0, 0, 0)
        if (total := hours * 3600 + minutes * 60 + seconds) < 5:
            raise self.refusal("invalid", "Cancel-After must be a duration of 5 seconds or more")
        return total

    def _entry(self, call: Call, body: Json) -> Json:
        if name := call.arguments.get("model"):
            entry = self.catalogue.entry(call, name)
            if not entry.get("is_official") or not entry.get("latest_version"):
                raise self.refusal("missing")
            return entry
        for name, entry in self.catalogue.entries(call).items():
            if version := (entry.get("latest_version") or {}).get("id"):
                names = [version, f"{name}:{version}"] + [name] * bool(entry.get("is_official"))
                if body.get("version") in names:
                    return entry
        raise Refusal(422, "Invalid version or not permitted", "The version does not exist")

    def _read_order(self, call: Call, entry: Json, body: Json) -> Order:
        model, given, version = self.catalogue.model(entry), body["input"], entry["latest_version"]
        components = version["openapi_schema"]["components"]["schemas"]
        schema = components["Input"]
        problems = list(schemas.check(schema, given, components))
        if wrong := [_invalid_field(each) for each in problems if each.kind != "unknown"]:
            raise _invalid(wrong)
        known = {n: given[n] for n in schema["properties"] if given.get(n) is not None}
        values = schemas.defaults(schema) | known
        notes = {"version": "hidden" if entry.get("is_official") else version["id"]}
        try:
            order = self.order(call, model, values, _file_links(schema, known))
        except BadInput as error:
            order = failed_order(model, given, {"error": str(error)})
        else:
            if call.fault == "filtered" and order.count > 1:
                order.count -= 1  # The flagged picture is dropped, and the rest succeed.
            elif call.fault in FLAGGED:
                order.fate, order.notes = "fail", {"error": FLAGGED[call.fault]}
        option, tiers = TIERS.get(model.id, ("", {}))
        order.price = Decimal(tiers.get(values.get(option), model.price)) * _units(model, order)
        order.parameters, order.ignored = body, [problem.field for problem in problems]
        order.link_seconds = min(KEPT_SECONDS, call.settings.link_seconds)
        order.notes |= notes | {
            "output": schemas.resolve(components["Output"], components),
            "rate": model.price if model.unit == COMPUTE else None,
        }
        return order

    def _describe(self, call: Call, job: Job, state: str, listed: bool = False) -> Json:
        url = f"{call.request.origin}/replicate/v1/predictions/{job.id}"
        ended = state not in ("queued", "running")
        removed = ended and (job.link != "live" or time.time() >= job.link_expires)
        given = dict(sorted(job.parameters["input"].items()))
        body: Json = {
            "id": job.id,
            "model": job.model,
            "version": job.notes["version"],
            "input": {} if removed else {n: _cut(v) if listed else v for n, v in given.items()},
            "logs": "",
            "output": None if removed or state != "succeeded" else self._output(call, job, listed),
            "data_removed": removed,
            "error": job.notes.get("error", FAILURE) if state == "failed" else None,
            "status": self.status(call, job, dict.fromkeys(STATUSES, STATUSES[state])),
            "source": "api",
            "created_at": iso(job.created),
            "urls": {"get": url, "cancel": f"{url}/cancel"},
        }
        if state != "queued" and (state != "cancelled" or job.ends >= job.starts):
            body["started_at"] = iso(min(job.starts, job.ends), "microseconds")
        elif ended and job.notes.get("aborts"):
            body["status"] = "aborted"
        if ended:
            body["completed_at"] = iso(job.ends, "microseconds")
        if ended and job.fate != "no_usage":
            used = float(_predict_time(job))
            body["metrics"] = {"predict_time": used, "total_time": used + job.waits + 0.25}
            if state == "succeeded" and not job.notes["rate"] and job.recipes[0].format in PICTURES:
                body["metrics"]["image_count"] = len(job.recipes)
        return body

    def _output(self, call: Call, job: Job, listed: bool) -> Any:
        if not (urls := self.links(call, job)):
            return None
        if job.recipes[0].format != "txt":
            return shaped(job.notes["output"], urls, "")
        if not listed:
            links.note_delivery(self.store, job, 0)
        text = b"".join(results.content(self.store, job, 0)[1]).decode()
        return shaped(job.notes["output"], [], text)

    def _file(self, call: Call, upload: Upload) -> Json:
        md5 = hashlib.md5(self.store.read(upload.sha256), usedforsecurity=False).hexdigest()
        return {
            "id": upload.id,
            "name": upload.name,
            "content_type": upload.content_type,
            "size": upload.size,
            "etag": md5,
            "checksums": {"sha256": upload.sha256, "md5": md5},
            "metadata": {},
            "created_at": iso(upload.created),
            "expires_at": iso(upload.expires),
            "urls": {"get": f"{call.request.origin}/replicate/v1/files/{upload.id}"},
        }


def _units(model: Model, order: Order) -> Decimal:
    if model.unit == COMPUTE:
        return PREDICT_TIME
    counts = {"second": order.recipe.seconds, "character": len(order.recipe.prompt)}
    return Decimal(counts.get(model.unit, order.count))


def _predict_time(job: Job) -> Decimal:
    if job.state != "cancelled":
        return PREDICT_TIME
    share = min(1, max(0, job.ends - job.starts) / (job.seconds or 1))
    return round(PREDICT_TIME * Decimal(share), 6)


def _file_links(schema: Json, values: Json) -> list[tuple[str, str]]:
    found = []
    for name, value in values.items():
        field = schema["properties"][name]
        weights = name == "lora_weights" and "://" in value
        if weights or field.get("items", field).get("format") == "uri":
            found += [(name, url) for url in (value if isinstance(value, list) else [value])]
    return found


def _cut(value: object) -> object:
    inline = isinstance(value, str) and value.startswith("data:")
    return f"{str(value)[:LONGEST_LISTED_LINK]}..." if inline else value


def _invalid_field(problem: schemas.Problem) -> tuple[str, str, str]:
    place = "input" if problem.kind == "missing" else f"input.{problem.field}"
    return PROBLEM_TYPES.get(problem.kind, problem.kind), place, str(problem)


def _invalid(problems: list[tuple[str, str, str]]) -> Refusal:
    detail = "".join(f"- {f'{at}: ' if at else ''}{message}\n" for _, at, message in problems)
    fields = [{"type": kind, "field": at, "description": message} for kind, at, message in problems]
    return Refusal(422, "Input validation failed", detail, details={"invalid_fields": fields})

"""Pluragen: uploads, orders under an idempotency header, cancelling and a balance."""

import time
import uuid
from dataclasses import replace
from decimal import Decimal
from urllib.parse import parse_qs

from providers.sandbox.fields import Field
from providers.sandbox.inputs import MEDIA_TYPES, MEGABYTE, PICTURES, BadInput
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, Twin, picture, shape
from providers.sandbox.twins.pluragen_catalogue import MODELS
from providers.sandbox.wire import Json, Refusal, Reply, bytes_reply, iso, json_reply

LARGEST_UPLOAD = 50 * MEGABYTE
UPLOAD_FORMATS = (*PICTURES, "heic", "mp4", "mov", "webm", "mp3", "wav")
ORDER_FIELDS = {
    "model_id": Field(int, required=True),
    "prompt": Field(str),
    "media": Field(dict),
    "options": Field(dict),
}
STATUSES = {
    "queued": "queued",
    "running": "processing",
    "succeeded": "completed",
    "failed": "failed",
    "cancelled": "cancelled",
}
CANCEL_REFUSALS = {
    "cannot_cancel": (409, "Order cannot be cancelled"),
    "not_ready": (409, "Generation not started yet. Try again shortly."),
    "cancel_pending": (409, "Cancellation in progress"),
    "cancel_failed": (503, "The cancellation request failed. Try again shortly."),
}


class Pluragen(Twin):
    name = "pluragen"
    errors = {
        "key": (401, "unauthorized", "API key missing or invalid"),
        "invalid": (422, "validation_error", "Invalid request data"),
        "missing": (404, "order_not_found", "Order not found"),
        "funds": (422, "insufficient_balance", "Not enough balance to create the order"),
        "busy": (429, "too_many_active_orders", "You have too many active orders"),
        "429": (429, "too_many_requests", "Too many requests"),
        "500": (500, "internal_error", "Unexpected internal error"),
        "503": (503, "server_busy", "Server is temporarily under high load"),
    }

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/api/v1/orders/(?P<id>[^/]+)", "poll", self.poll),
            Route("POST", r"/api/v1/orders", "submit", self.submit),
            Route("POST", r"/api/v1/orders/(?P<id>[^/]+)/cancel", "cancel", self.cancel),
            Route("GET", r"/api/v1/balance", "balance", self.balance),
            Route("GET", r"/api/v1/models", "models", self.models),
            Route("POST", r"/api/v1/upload", "upload", self.take_upload),
            Route("GET", r"/api/v1/upload/status", "upload_status", self.upload_status),
            Route("GET", r"/api/v1/upload/preview/(?P<id>[^/]+)", "upload_status", self.preview),
        ]

    def word(self, refusal: Refusal) -> Json:
        return {"success": False, "error": {"code": refusal.code, "message": refusal.message}}

    def prices(self) -> dict[str, Decimal]:
        return {str(model["id"]): Decimal(model["price_usd"]) for model in MODELS}

    def new_id(self, model: str) -> str:
        return f"ord_{uuid.uuid4().hex[:20]}"

    def balance(self, call: Call) -> Reply:
        return json_reply({"success": True, "balance_usd": f"{call.account.balance:.2f}"})

    def models(self, call: Call) -> Reply:
        return json_reply({"success": True, "models": self.listed(call, MODELS)})

    def take_upload(self, call: Call) -> Reply:
        part = call.request.form().get("file")
        if part is None or not part.filename or len(part.data) > LARGEST_UPLOAD:
            raise self.refusal("invalid", "file is required, and may be 50 MB at most")
        upload = self.new_upload(call, part.filename)
        try:
            self.receive(upload, part.data, UPLOAD_FORMATS)
        except BadInput as error:
            raise Refusal(422, "invalid_media_type", f"file {error}") from error
        if upload.format == "heic" or call.fault == "processing":
            upload.ready = time.time() + (call.fault_seconds or call.settings.processing_seconds)
            self.remember(upload)
        return self._upload_reply(call, upload, 201)

    def upload_status(self, call: Call) -> Reply:
        path = parse_qs(call.request.query).get("tmp_path", [""])[0]
        return self._upload_reply(call, self._stored(call, path, 404), 200)

    def preview(self, call: Call) -> Reply:
        upload = self._stored(call, f"tmp/{call.arguments['id']}", 404)
        return bytes_reply(self.store.read(upload.sha256), MEDIA_TYPES[upload.format])

    def submit(self, call: Call) -> Reply:
        body, key = self.body(call), call.request.headers.get("idempotency-key")
        if not key:
            raise self.refusal("invalid", "The Idempotency-Key header is required")
        with self.store.lock:
            if earlier := self.earlier(call, key):
                if earlier.parameters != body:
                    message = "This idempotency key was used with different request data"
                    raise Refusal(409, "idempotency_conflict", message)
                return json_reply({"success": True, "order": self._order(call, earlier)})
            job = self.accept(call, self._read_order(call, body, key))
        order = self._order(call, job) | {"result": [], "expires_at": None, "error": None}
        if call.fault != "unknown_status":
            order["status"] = "queued"
        return json_reply({"success": True, "order": order}, 201)

    def poll(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        return json_reply({"success": True, "order": self._order(call, job)})

    def cancel(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        with self.store.lock:
            natural = {"queued": "not_ready", "running": ""}.get(job.state, "cannot_cancel")
            code = call.fault if call.fault in CANCEL_REFUSALS else natural
            if job.active and job.cancelled_at:
                code = "cancel_pending"
            elif job.active and code in ("", "cancel_pending"):
                job.cancelled_at = time.time() + (call.fault_seconds if code else 0)
                call.account.expect_end(job)
                self.store.save(job)
        if not code:
            return self.poll(call)
        status, message = CANCEL_REFUSALS[code]
        body = self.word(Refusal(status, code, message)) | {"order": self._order(call, job)}
        return json_reply(body, status)

    def _read_order(self, call: Call, body: Json, key: str) -> Order:
        self.check(ORDER_FIELDS, body)
        model = next((m for m in self.offered(call, MODELS) if m["id"] == body["model_id"]), None)
        if model is None:
            raise Refusal(404, "model_not_found", "Selected model does not exist or is disabled")
        prompt, options = body.get("prompt", ""), body.get("options", {})
        if model["prompt"]["mode"] == "required" and not prompt.strip():
            raise Refusal(422, "prompt_required", "The selected model requires a prompt")
        schema = model.get("options_schema", [])
        self.check({o["key"]: _field(o, options.get(o["key"])) for o in schema}, options)
        media = self._media(call, model, body.get("media", {}))
        return Order(
            str(model["id"]),
            Decimal(model["price_usd"]),
            _recipe(model["type"], prompt, options, media),
            body,
            seed=options.get("seed"),
            idempotency_key=key,
            inputs=media,
            renewable=False,
        )

    def _media(self, call: Call, model: Json, media: Json) -> list[Upload]:
        slots = model.get("media", {}).get("inputs", [])
        self.check({slot["key"]: Field(list) for slot in slots}, media)
        uploads = []
        for slot in slots:
            key, paths = slot["key"], media.get(slot["key"], [])
            if len(paths) < slot["min"]:
                raise Refusal(422, "media_required", f"The selected model requires {key}")
            if len(paths) > slot["max"]:
                raise Refusal(422, "too_many_media", f"{key} takes {slot['max']} files at most")
            for upload in (self._stored(call, path, 422) for path in paths):
                if upload.processing:
                    raise Refusal(422, "upload_processing", "The upload is still processing")
                if _converted(upload) not in slot["accepted"]:
                    raise Refusal(422, "invalid_media_type", f"{key} takes no {upload.format}")
                uploads.append(upload)
        return uploads

    def _stored(self, call: Call, path: str, status: int) -> Upload:
        upload = self.upload(call, path[4:]) if path.startswith("tmp/") else None
        if upload is None:
            raise Refusal(status, "file_not_found", "Temporary uploaded file not found")
        if upload.expired:
            raise Refusal(status, "file_expired", "Temporary uploaded file expired")
        return upload

    def _upload_reply(self, call: Call, upload: Upload, status: int) -> Reply:
        waiting = upload.processing
        preview = f"{call.request.origin}/pluragen/api/v1/upload/preview/{upload.id}"
        described = {
            "tmp_path": f"tmp/{upload.id}",
            "status": "processing" if waiting else "ready",
            "url": None if waiting else preview,
            "original_name": upload.name,
            "mime_type": MEDIA_TYPES[upload.format if waiting else _converted(upload)],
            "size": upload.size,
            "error": None,
        }
        return json_reply({"success": True, "upload": described}, status)

    def _order(self, call: Call, job: Job) -> Json:
        status = self.status(call, job, STATUSES)
        return {
            "id": job.id,
            "model_id": int(job.model),
            "status": status,
            "cost_usd": str(job.price),
            "result": self.links(call, job) if status == "completed" else [],
            "expires_at": iso(job.link_expires, "seconds") if status == "completed" else None,
            "error": FAILURE if status == "failed" else None,
        }


def _converted(upload: Upload) -> str:
    return "png" if upload.format == "heic" else upload.format


def _field(option: Json, value: object) -> Field:
    choices = [choice["value"] for choice in option.get("options", [])]
    number = int if option.get("step") == 1 else float
    # An added model may have an option of a type that the sandbox has no rule for.
    kind = {"number": number, "boolean": bool, "text": str}.get(option["type"], type(value))
    return Field(kind, option.get("required", False), choices, option.get("min"), option.get("max"))


def _recipe(kind: str, prompt: str, options: Json, media: list[Upload]) -> Recipe:
    size = next(((upload.width, upload.height) for upload in media if upload.width), None)
    if kind == "video":
        recipe = picture(prompt, size or shape("16:9"), "mp4", media)
        return replace(recipe, seconds=options.get("duration", 4))
    if ":" in str(options.get("aspect_ratio")):
        size = shape(options["aspect_ratio"])
    width, height = size or shape("1:1")
    factor = {"x2": 2, "x4": 4}[options.get("upscale_factor", "x2")] if kind == "upscale" else 1
    edit = {"upscale": "upscale", "remove_bg": "cutout"}.get(kind, "restyle")
    file_format = options.get("output_format", "png")
    return picture(prompt, (width * factor, height * factor), file_format, media, edit)

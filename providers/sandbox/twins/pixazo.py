"""Pixazo: queued endpoints, ones that answer in the same call, and a batch that may do either."""

import math
import re
import time
import uuid
from dataclasses import replace
from decimal import Decimal
from functools import partial

from providers.sandbox.fields import Field
from providers.sandbox.inputs import MEDIA_TYPES, PICTURES
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, Twin, picture, shape
from providers.sandbox.twins.pixazo_catalogue import (
    ENDPOINTS,
    MOVED_FLUX_2_DEV,
    SECRET,
    SUBSCRIPTION,
    UPSCALERS,
    Endpoint,
)
from providers.sandbox.wire import Json, Refusal, Reply, iso, json_reply

BY_MODEL = {endpoint.model: endpoint for endpoint in ENDPOINTS}
BATCH = "flux-1-schnell-batch"
LINK_FIELDS = ("image_urls", "image_url", "input_image", "image_data_url", "image", "mask")
LONGEST_CALL = 300
STATUSES = {
    "queued": "QUEUED",
    "running": "PROCESSING",
    "succeeded": "COMPLETED",
    "failed": "FAILED",
}


class Pixazo(Twin):
    name = "pixazo"
    errors = {
        "key": (401, "Unauthorized", "Access denied due to a missing or invalid key."),
        "invalid": (400, "", "Bad Request"),
        "missing": (404, "Not Found", "No such request."),
        "funds": (402, "Insufficient Balance", "Your wallet does not have enough balance."),
        "busy": (429, "Too Many Requests", "Too many requests are in progress."),
        "429": (429, "Too Many Requests", "Rate limit is exceeded."),
        "500": (500, "Internal Server Error", "The request could not be processed."),
        "503": (503, "Service Unavailable", "Try again shortly."),
    }

    def routes(self) -> list[Route]:
        paths = [(e.path, e) for e in ENDPOINTS] + [(MOVED_FLUX_2_DEV, BY_MODEL["flux-2-dev"])]
        return [
            Route("GET", r"/v2/requests/status/(?P<id>[^/]+)", "poll", self.poll, (SUBSCRIPTION,)),
            Route("POST", r"/flux-1-schnell/v1/checkStatus", "poll", self.poll_batch, (SECRET,)),
            *(
                Route("POST", re.escape(path), "submit", partial(self.submit, e), e.key_headers)
                for path, e in paths
            ),
        ]

    def word(self, refusal: Refusal) -> Json:
        if refusal.code:
            return {"error": refusal.code, "message": refusal.message}
        return {"error": refusal.message}

    def prices(self) -> dict[str, Decimal]:
        return {endpoint.model: Decimal(endpoint.price) for endpoint in ENDPOINTS}

    def new_id(self, model: str) -> str:
        return f"{BY_MODEL[model].queue}_{uuid.uuid4()}".lstrip("_")

    def charged(self, job: Job) -> Decimal:
        return Decimal(0) if job.fate == "system_error" else job.price

    def submit(self, endpoint: Endpoint, call: Call) -> Reply:
        if call.settings.flux_2_dev_moved and call.request.path == "/pixazo/generateT2I":
            return json_reply({"statusCode": 404, "message": "Resource not found"}, 404)
        if endpoint.model in call.settings.hide_models:
            message = f"Model '{endpoint.queue or endpoint.model}' not found or is disabled"
            raise Refusal(400, "Model not found", message)
        job = self.accept(call, self._read_order(call, endpoint, self.body(call)))
        if endpoint.queue:
            polling_url = f"{call.request.origin}/pixazo/v2/requests/status/{job.id}"
            body = {"request_id": job.id, "status": "QUEUED", "polling_url": polling_url}
            return json_reply(body, 202)
        if endpoint.model == BATCH:
            return self._answer_batch(call, job)
        if not self._wait(job, LONGEST_CALL) or job.state == "failed":
            raise self.refusal("500", FAILURE)
        if endpoint.model == "real-esrgan":
            return json_reply({"images": [{"url": url} for url in self.links(call, job)]})
        return json_reply({"output": next(iter(self.links(call, job)), None)})

    def poll(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        if not BY_MODEL[job.model].queue:
            raise self.refusal("missing")
        status = self.status(call, job, STATUSES)
        links = self.links(call, job) if status == "COMPLETED" else []
        typed = job.model in ("flux-kontext-restore", "flux-fill-dev")
        media_type = MEDIA_TYPES[job.recipes[0].format] if typed else "application/octet-stream"
        return json_reply(
            {
                "request_id": job.id,
                "status": "ERROR" if status == "FAILED" and job.fate == "system_error" else status,
                "model_id": BY_MODEL[job.model].queue,
                "error": FAILURE if status == "FAILED" else None,
                "output": {"media_url": links, "media_type": media_type} if links else None,
                "created_at": iso(job.created),
                "updated_at": iso(min(time.time(), job.ends)),
                "completed_at": None if job.active else iso(job.ends),
            }
        )

    def poll_batch(self, call: Call) -> Reply:
        body = self.body(call)
        self.check({"requestId": Field(str, required=True)}, body)
        job = self.job(call, body["requestId"])
        if job.model != BATCH:
            raise self.refusal("missing")
        return self._batch_status(call, job)

    def _answer_batch(self, call: Call, job: Job) -> Reply:
        patience = 0 if "webhook_url" in job.parameters else call.settings.batch_wait_seconds
        if patience and self._wait(job, patience):
            return self._batch_status(call, job)
        body = {
            "requestId": job.id,
            "status": "queued",
            "message": "Request queued.",
            "pollingEndpoint": "/checkStatus",
            "pollingInstructions": f'POST to /checkStatus with {{"requestId": "{job.id}"}}',
        }
        job.renewable = True
        self.store.save(job)
        return json_reply(body, 202)

    def _batch_status(self, call: Call, job: Job) -> Reply:
        body: Json = {"status": self.status(call, job, STATUSES).lower()}
        if body["status"] == "failed":
            body["error"] = FAILURE
        elif body["status"] == "completed" and (links := self.links(call, job)):
            body |= {"output": links[0], "completedAt": int(job.ends * 1000)}
        return json_reply(body)

    def _wait(self, job: Job, patience: float) -> bool:
        """Block, as the real call does, and say whether the job ended in time."""
        deadline = time.time() + patience
        while (left := min(job.ends, deadline) - time.time()) > 0:
            if self.stopping.wait(min(left, 0.25)):
                break
        return not job.active

    def _read_order(self, call: Call, endpoint: Endpoint, body: Json) -> Order:
        self.check(endpoint.fields, body)
        if endpoint in UPSCALERS:
            return self._read_upscale(call, endpoint, body)
        formats = {"flux-2-pro-trainer": ("zip",), "flux-kontext-restore": (*PICTURES, "gif")}
        files = [
            self.fetch(
                call,
                name,
                body[name][0] if name == "image_urls" else body[name],
                formats.get(endpoint.model, PICTURES),
            )
            for name in LINK_FIELDS
            if name in body
        ]
        edit = {"flux-kontext-restore": "restore", "flux-fill-dev": "fill"}.get(endpoint.model)
        file_format = body.get("output_format", endpoint.default_format)
        size = _size(endpoint, body, files)
        recipe = picture(body.get("prompt", ""), size, file_format, files, edit or "restyle")
        if edit == "fill":
            image, mask = files
            if (image.width, image.height) != (mask.width, mask.height):
                raise self.refusal("invalid", "mask must be the same size as image")
            recipe = replace(recipe, mask=mask.sha256)
        count: int = body.get("num_images") or body.get("num_outputs", 1)
        return Order(
            endpoint.model,
            Decimal(endpoint.price) * count,
            recipe,
            body,
            count,
            body.get("seed"),
            inputs=files,
            renewable=bool(endpoint.queue),
        )

    def _read_upscale(self, call: Call, endpoint: Endpoint, body: Json) -> Order:
        name = next(iter(endpoint.fields))
        source = self.fetch(call, name, body[name], ("mp4",) if name == "video_url" else PICTURES)
        factor = body.get("upscale_factor") or body.get("scale_factor", 4)
        size = (source.width * factor, source.height * factor) if source.width else shape("16:9")
        file_format = body.get("output_format", endpoint.default_format)
        recipe = picture("", size, file_format, [source], "upscale")
        return Order(endpoint.model, Decimal(endpoint.price), recipe, body, inputs=[source])


def _size(endpoint: Endpoint, body: Json, files: list[Upload]) -> tuple[int, int]:
    named = body.get("image_size", "")
    if "width" in endpoint.fields:
        return min(body.get("width", 1024), 10**5), min(body.get("height", 1024), 10**5)
    if match := re.fullmatch(r"(\d+)x(\d+)", named):
        return int(match[1]), int(match[2])
    if files:
        width, height = files[0].width or 1, files[0].height or 1
        megapixels = body.get("megapixels", "1")
        if "megapixels" not in endpoint.fields or megapixels == "match_input":
            return width, height
        scale = min(1, math.sqrt(float(megapixels) * 1024 * 1024 / (width * height)))
        return math.ceil(width * scale), math.ceil(height * scale)
    if "aspect_ratio" in endpoint.fields:
        return shape(body.get("aspect_ratio", "16:9"))
    if named in ("square", "square_hd"):
        return (512, 512) if named == "square" else (1024, 1024)
    orientation, *sides = (named or "landscape_4_3").split("_")
    return shape(":".join(sorted(sides, key=int, reverse=orientation == "landscape")))

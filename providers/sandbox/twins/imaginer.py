"""Imaginer: no idempotency, limits and rupiah prices in headers, and signed result links."""

from decimal import Decimal

from providers.sandbox.fields import Field
from providers.sandbox.inputs import MEGABYTE, PICTURES, BadInput
from providers.sandbox.jobs import Upload
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, Twin, picture, shape
from providers.sandbox.twins.imaginer_catalogue import ADDED_MODEL_PRICE, MODELS, PRICES
from providers.sandbox.wire import Json, Refusal, Reply, iso, json_reply

LARGEST_UPLOAD = 10 * MEGABYTE
EDGES = {"2K": 2048, "4K": 4096}
STATUSES = {
    "queued": "processing",
    "running": "polling",
    "succeeded": "success",
    "failed": "failed",
}


class Imaginer(Twin):
    name = "imaginer"
    currency = "IDR"
    errors = {
        "key": (401, "", "Missing, invalid, or expired API key."),
        "invalid": (400, "", "Invalid payload."),
        "missing": (404, "", "Generation not found."),
        "funds": (402, "", "Insufficient IDR credit balance."),
        "busy": (429, "", "Concurrent worker limit exceeded."),
        "429": (429, "", "RPM limit exceeded."),
        "500": (500, "", "Internal server error."),
        "503": (503, "", "The service is in maintenance mode."),
    }

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/api/public/v1/generate/(?P<id>[^/]+)", "poll", self.poll),
            Route("POST", r"/api/public/v1/generate", "submit", self.submit),
            Route("GET", r"/api/public/v1/models", "models", self.models),
            Route("POST", r"/api/public/v1/upload", "upload", self.take_upload),
        ]

    def word(self, refusal: Refusal) -> Json:
        return {"error": refusal.message} | ({"code": refusal.code} if refusal.code else {})

    def prices(self) -> dict[str, Decimal]:
        return {name: Decimal(price) for name, price in PRICES.items()}

    def models(self, call: Call) -> Reply:
        return json_reply({"models": self.listed(call, MODELS)})

    def take_upload(self, call: Call) -> Reply:
        part = call.request.form().get("image")
        if part is None or not part.filename or len(part.data) > LARGEST_UPLOAD:
            raise self.refusal("invalid", "image is required, and may be 10MB at most.")
        try:
            upload = self.receive(self.new_upload(call, part.filename), part.data, PICTURES)
        except BadInput as error:
            raise self.refusal("invalid", f"image {error}.") from error
        body = {"image_id": upload.id, "expires_at": iso(upload.expires)}
        return json_reply(body | {"message": "Image uploaded successfully."})

    def submit(self, call: Call) -> Reply:
        settings = call.settings
        headers = {
            "X-RateLimit-Limit": str(settings.rate_limit),
            "X-RateLimit-Cost": "1",
            "X-RateLimit-Policy": f"{settings.rate_limit};w={settings.rate_window}",
        }
        try:
            job = self.accept(call, self._read_order(call, self.body(call)))
        except Refusal as refusal:
            refusal.headers |= headers
            raise
        if settings.plan == "credit":
            headers["X-Image-Price"] = str(job.price)
        body = {"status": "processing", "generation_id": job.id, "message": "Request accepted."}
        return json_reply(body, 202, headers)

    def poll(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        status = self.status(call, job, STATUSES)
        body: Json = {
            "generation_id": job.id,
            "status": status,
            "model": job.model,
            "prompt": job.prompt,
            "dimensions": {"width": job.recipes[0].width, "height": job.recipes[0].height},
            "created_at": iso(job.created),
        }
        if status == "success":
            body["urls"] = self.links(call, job)
        if status == "failed":
            body["error"] = FAILURE
        else:
            body["progress"] = job.progress
        return json_reply(body)

    def _read_order(self, call: Call, body: Json) -> Order:
        model_id = body.get("model_id")
        model = next((m for m in self.offered(call, MODELS) if m["id"] == model_id), None)
        if model is None and model_id not in call.settings.hide_models:
            raise self.refusal("invalid", f"Unsupported model_id: {model_id}")
        if model is None or not model.get("enabled", True):
            raise Refusal(403, "", "The requested model is disabled.")
        self.check(_fields(model), body)
        quality = body.get("quality") or next(iter(model.get("qualities", [])), "")
        quality = quality.lower() if model_id == "gpt-image-2" else quality
        price = PRICES.get(f"{model_id}/{quality}".rstrip("/"), ADDED_MODEL_PRICE)
        references = [self._reference(call, name) for name in body.get("ref_image_ids", [])]
        size = shape(body.get("ratio", "1:1"), EDGES.get(quality, 1024) ** 2)
        return Order(
            model["id"],
            Decimal(price if call.settings.plan == "credit" else 0),
            picture(body["prompt"], size, "png", references),
            body,
            inputs=references,
        )

    def _reference(self, call: Call, image_id: str) -> Upload:
        upload = self.upload(call, image_id)
        if upload is None or upload.expired:
            message = "A reference image has expired or is no longer available."
            raise Refusal(400, "reference_image_expired", message)
        return upload


def _fields(model: Json) -> dict[str, Field]:
    fields = {
        "model_id": Field(str, required=True),
        "prompt": Field(str, required=True, high=1200 if model["id"] == "recraft-v4" else 2000),
        "ratio": Field(str, choices=model.get("ratios") or ["1:1"]),
        "mode": Field(str, choices=["QUALITY"] if model["id"] == "gpt-image-1.5" else ()),
        "ref_image_ids": Field(list, high=model.get("max_reference_images", 0)),
    }
    if qualities := model.get("qualities"):
        aliases = ["LOW", "MEDIUM"] if model["id"] == "gpt-image-2" else []
        fields["quality"] = Field(str, choices=qualities + aliases)
    if styles := model.get("styles"):
        fields["style"] = Field(str, choices=[style["slug"] for style in styles])
    return fields

"""OpenAI: the picture comes in the reply, with tokens but no price, and cannot be asked again."""

import uuid
from decimal import Decimal

from providers.sandbox.inputs import BadInput
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.schemas import record
from providers.sandbox.twins import chat, openai_copies
from providers.sandbox.twins import openai_images as images
from providers.sandbox.twins.base import Call, Order, Route
from providers.sandbox.twins.inline import InlineTwin, cost
from providers.sandbox.wire import Json, Refusal, Reply, Request, json_reply

IMAGE_MODELS = (
    *("gpt-image-2.6-flare", "gpt-image-2.6-sunburst", "gpt-image-2.5-flare"),
    *("gpt-image-2.5-sunburst", "gpt-image-2.5-flare-2026-09-08", "gpt-image-2"),
)
TEXT_IN, IMAGE_IN, IMAGE_OUT = "5", "8", "30"
TEXT_MODELS = {"gpt-6-luna": ("0.10", "0.50"), "gpt-6.1-terra": ("1", "5")}
OTHER_MODELS = ("text-embedding-3-small", "whisper-1")
SHUTDOWN_DATES = {"gpt-image-2": "2027-02-10"}
CHAT = record("model", "messages", **chat.FIELDS)
REFUSALS = ("blocked", "filtered", "declined")
TYPES = {429: "requests", 500: "server_error", 503: "service_unavailable_error"}


class OpenAI(InlineTwin):
    name = "openai"
    errors = {
        "key": (401, "invalid_api_key", "Incorrect API key provided"),
        "invalid": (400, "invalid_json", "The request is malformed."),
        "missing": (404, "model_not_found", "The model does not exist, or you lack access to it."),
        "funds": (429, "insufficient_quota", "You exceeded your current quota."),
        "busy": (429, "slow_down", "Too many requests are running. Please slow down."),
        "429": (429, "rate_limit_exceeded", "Rate limit reached for requests."),
        "500": (500, "server_error", "The server had an error while processing your request."),
        "503": (503, "server_is_overloaded", "The servers are overloaded. Try again later."),
    }

    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/v1/images/(?P<path>\w+)", "submit", self.image),
            Route("POST", r"/v1/chat/completions", "submit", self.complete),
            Route("GET", r"/v1/models", "models", self.list_models),
        ]

    def word(self, refusal: Refusal) -> Json:
        kind = TYPES.get(refusal.status, "invalid_request_error")
        error = {"message": refusal.message, "type": kind, "param": None, "code": refusal.code}
        return {"error": error | refusal.details}

    def refuse(self, request: Request, refusal: Refusal) -> Reply:
        if refusal.status == 401:  # The real message repeats some of the key, too.
            key = request.headers.get("authorization", "").removeprefix("Bearer ")
            refusal.message += f": {key[:8]}********{key[-4:]}."
        refusal.headers.setdefault("x-request-id", self.new_id(""))
        return super().refuse(request, refusal)

    def out_of_money(self, call: Call) -> Refusal:
        status, code, message = self.errors["funds"]
        if (code := call.settings.no_money_as or code) == "billing_hard_limit_reached":
            return Refusal(400, code, "Billing hard limit has been reached.")
        return Refusal(status, code, message, details={"type": "insufficient_quota"})

    def new_id(self, model: str) -> str:
        return f"req_{uuid.uuid4().hex}"

    def list_models(self, call: Call) -> Reply:
        return json_reply({"object": "list", "data": self.listed(call, _entries(call))})

    def image(self, call: Call) -> Reply:
        if call.settings.server:
            return openai_copies.answer(self, call)
        body, pictures, mask = self._read_image_call(call)
        recipe = images.recipe(self, body, pictures, mask)
        quality = body.get("quality", "auto").replace("auto", images.AUTO_QUALITY)
        usage = images.usage(recipe, quality, body.get("n", 1), pictures, body["model"])
        if call.fault in ("blocked", "declined"):
            raise _moderation("input")
        read = usage["input_tokens_details"]
        price = cost(
            (read["text_tokens"], TEXT_IN),
            (read["image_tokens"], IMAGE_IN),
            (usage["output_tokens"], IMAGE_OUT),
        )
        files = [*pictures, mask] if mask else pictures
        order = Order(body["model"], price, recipe, body, body.get("n", 1), inputs=files)
        order.fate = "fail" if call.fault == "filtered" else None
        job = self._run(call, order)
        if call.fault == "filtered":
            raise _moderation("output")
        reply = {
            "created": int(job.created),
            "background": "transparent" if body.get("background") == "transparent" else "opaque",
            "data": [{"b64_json": self.encoded(job, index)} for index in range(order.count)],
            "output_format": job.recipes[0].format,
            "quality": quality,
            "size": f"{recipe.width}x{recipe.height}",
        }
        return self._deliver(call, job, reply, usage)

    def complete(self, call: Call) -> Reply:
        body = self.body(call)
        images.validate(CHAT, body)
        self._require_model(call, body["model"], IMAGE_MODELS)
        if "max_tokens" in body:
            message = "'max_tokens' is not supported with this model. Use 'max_completion_tokens'."
            raise images.invalid("max_tokens", message, "unsupported_parameter")
        if body.get("temperature", 1) != 1:
            message = "'temperature' supports only its default with this model."
            raise images.invalid("temperature", message, "unsupported_value")
        try:
            talk = chat.read(self, call, body)
        except BadInput as error:
            raise images.invalid("messages", f"The image {error}.", "invalid_image") from error
        rate_in, rate_out = TEXT_MODELS.get(body["model"], TEXT_MODELS["gpt-6.1-terra"])
        price = cost((talk.prompt_tokens, rate_in), (talk.completion_tokens, rate_out))
        job = self._run(call, talk.order(price, refused=call.fault in REFUSALS))
        return self._deliver(call, job, talk.completion(self, job, call.fault), talk.usage())

    def _read_image_call(self, call: Call) -> tuple[Json, list[Upload], Upload | None]:
        path = call.arguments["path"]
        if path not in ("generations", "edits"):
            raise Refusal(404, "not_found", "Invalid URL")
        form = path == "edits" and call.request.content_type == "multipart/form-data"
        linked = path == "edits" and not form
        body = images.form_fields(call.request) if form else self.body(call)
        images.validate(images.JSON_EDIT if linked else images.GENERATION, body)
        self._require_model(call, body["model"], tuple(TEXT_MODELS))
        if form:
            return body, *images.form_files(self, call)
        return (body, *images.linked_files(self, call, body)) if linked else (body, [], None)

    def _require_model(self, call: Call, name: str, unsuited: tuple[str, ...]) -> None:
        if name not in (entry.get("id") for entry in self.offered(call, _entries(call))):
            raise self.refusal("missing")
        if name in (*unsuited, *OTHER_MODELS):
            raise images.invalid("model", f"The model '{name}' does not suit this endpoint.")

    def _run(self, call: Call, order: Order) -> Job:
        if call.fault == "system_error" or call.settings.server:
            order.price = Decimal(0)
        job = self.run(call, order)
        if call.fault in ("fail", "system_error"):
            raise self.refusal("500")
        return job

    def _deliver(self, call: Call, job: Job, body: Json, usage: Json) -> Reply:
        counted = {} if call.fault == "no_usage" else {"usage": usage}
        return self.deliver(job, body | counted, {"x-request-id": job.id})


def _entries(call: Call) -> list[Json]:
    if server := call.settings.server:
        return [{"id": name, "object": "model"} for name in openai_copies.MODELS[server]]
    return [
        {"id": name, "object": "model", "created": 1788825600, "owned_by": "system"}
        | ({"shutdown_date": SHUTDOWN_DATES[name]} if name in SHUTDOWN_DATES else {})
        for name in (*IMAGE_MODELS, *TEXT_MODELS, *OTHER_MODELS)
    ]


def _moderation(stage: str) -> Refusal:
    details = {
        "type": "image_generation_user_error",
        "moderation_details": {"categories": ["violence"], "moderation_stage": stage},
    }
    message = "Your request was rejected by the safety system."
    return Refusal(400, "moderation_blocked", message, details=details)

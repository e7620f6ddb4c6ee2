"""Gemini: one call for pictures and text, where a refusal is a 200 with no picture."""

import base64
import re
import secrets
from decimal import Decimal
from typing import Any

from providers.sandbox import results
from providers.sandbox.inputs import MEDIA_TYPES, MEGABYTE, PICTURES, BadInput
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.schemas import check
from providers.sandbox.twins import gemini_catalogue as catalogue
from providers.sandbox.twins.base import Call, Order, Route, picture, shape
from providers.sandbox.twins.chat import ANSWER_TOKENS, DECLINED, REASONING_TOKENS
from providers.sandbox.twins.gemini_catalogue import Model
from providers.sandbox.twins.inline import Encoded, InlineTwin, cost, tokens
from providers.sandbox.wire import Json, Refusal, Reply, Request, json_reply

MODELS = r"/v1(?:beta)?/models"
MOST_PICTURES, PICTURE_TOKENS = 14, 1120
RPC = "type.googleapis.com/google.rpc"
QUOTA = "You exceeded your current quota, please check your plan and billing details."
NO_MONEY = {
    "prepayment": "Your prepayment credits are depleted.",
    "spending_cap": "Your project has exceeded its monthly spending cap.",
    "free_tier": f"{QUOTA}\n* Quota exceeded for metric: free_tier_requests, limit: 0",
}
NO_RESULT = ("blocked", "filtered", "declined", "fail")


class Gemini(InlineTwin):
    name = "gemini"
    errors = {
        "key": (400, "API_KEY_INVALID", "API key not valid. Please pass a valid API key."),
        "invalid": (400, "INVALID_ARGUMENT", "Request contains an invalid argument."),
        "missing": (404, "NOT_FOUND", "The model is not found, or does not support this method."),
        "funds": (402, "RESOURCE_EXHAUSTED", NO_MONEY["prepayment"]),
        "busy": (429, "RESOURCE_EXHAUSTED", QUOTA),
        "429": (429, "RESOURCE_EXHAUSTED", QUOTA),
        "500": (500, "INTERNAL", "An internal error has occurred."),
        "503": (503, "UNAVAILABLE", "The model is overloaded. Please try again later."),
    }

    def routes(self) -> list[Route]:
        key, generate = ("x-goog-api-key",), f"{MODELS}/(?P<model>[^/:]+):generateContent"
        return [
            Route("POST", generate, "submit", self.generate, key),
            Route("GET", MODELS, "models", self.list_models, key),
        ]

    def word(self, refusal: Refusal) -> Json:
        error = {"code": refusal.status, "message": refusal.message, "status": refusal.code.upper()}
        return {"error": error | refusal.details}

    def refuse(self, request: Request, refusal: Refusal) -> Reply:
        wait = refusal.headers.pop("Retry-After", None)  # Google gives the wait in the body alone.
        if wait and refusal.status == 429:
            quota = {"@type": f"{RPC}.QuotaFailure", "violations": [{"quotaId": "PerMinute"}]}
            retry = {"@type": f"{RPC}.RetryInfo", "retryDelay": f"{wait}s"}
            refusal.details = {"details": [quota, retry]}
        elif refusal.code == "API_KEY_INVALID" and "x-goog-api-key" not in request.headers:
            refusal = Refusal(
                403, "PERMISSION_DENIED", "Method doesn't allow unregistered callers."
            )
        elif refusal.code == "API_KEY_INVALID":
            info = {"@type": f"{RPC}.ErrorInfo", "reason": refusal.code, "domain": "googleapis.com"}
            refusal.details = {"status": "INVALID_ARGUMENT", "details": [info]}
        return super().refuse(request, refusal)

    def out_of_money(self, call: Call) -> Refusal:
        if form := call.settings.no_money_as:
            return Refusal(429, "RESOURCE_EXHAUSTED", NO_MONEY.get(form, NO_MONEY["prepayment"]))
        return self.refusal("funds")

    def new_id(self, model: str) -> str:
        return secrets.token_urlsafe(16)

    def picture_formats(self) -> tuple[str, ...]:
        return (*PICTURES, "heic")

    def list_models(self, call: Call) -> Reply:
        size, token = call.request.value("pageSize", "50"), call.request.value("pageToken", "0")
        if not (size.isdecimal() and token.isdecimal()):
            raise self.refusal("invalid")
        entries = self.listed(call, catalogue.entries(), "name")
        end = int(token) + min(int(size) or 50, call.settings.largest_page)
        more = {"nextPageToken": str(end)} if end < len(entries) else {}
        return json_reply({"models": entries[int(token) : end], **more})

    def generate(self, call: Call) -> Reply:
        name = call.arguments["model"]
        model, body = self._model(call, name), self._read_body(call)
        config = body.get("generationConfig", {})
        parts = [part for content in body["contents"] for part in content["parts"]]
        prompt = "\n".join(part["text"] for part in parts if "text" in part)
        pictures = self._pictures(call, parts)
        size, drawn = self._size(model, config, pictures)
        told = body.get("systemInstruction", {}).get("parts", ())
        read = tokens(prompt + "".join(part.get("text", "") for part in told))
        usage = _usage(call.fault, model, config, read, len(pictures), drawn)
        order = Order(
            name,
            Decimal(0) if call.fault == "system_error" else _price(model, usage),
            picture(prompt, size, "jpeg" if drawn else "txt", pictures),
            body,
            seed=config.get("seed"),
            inputs=pictures,
        )
        empty = call.fault in NO_RESULT or "candidatesTokenCount" not in usage
        order.fate = "fail" if empty else None
        job = self.run(call, order)
        if call.fault == "system_error":
            raise self.refusal("500")
        if call.fault == "no_usage":
            usage.pop("candidatesTokensDetails", None)
        reply: Json = {"usageMetadata": usage, "modelVersion": name, "responseId": job.id}
        if call.fault == "blocked":
            return json_reply({"promptFeedback": {"blockReason": "PROHIBITED_CONTENT"}, **reply})
        candidate = self._candidate(call, job, model, usage) | {"index": 0}
        return self.deliver(job, {"candidates": [candidate], **reply})

    def _model(self, call: Call, name: str) -> Model:
        for entry in self.offered(call, catalogue.entries(), "name"):
            methods = entry.get("supportedGenerationMethods", ())
            if entry.get("name") == f"models/{name}" and "generateContent" in methods:
                models = catalogue.models()
                return models.get(name, models["gemini-nano-banana-2.1"])
        raise self.refusal("missing")

    def _read_body(self, call: Call) -> Json:
        if len(call.request.body) > 100 * MEGABYTE:
            raise self.refusal("invalid", "Request payload size exceeds the limit.")
        body: Json = _in_camel_case(self.body(call))
        if problem := next(check(catalogue.REQUEST, body), None):
            raise self.refusal("invalid", f"Invalid JSON payload received: {problem}")
        return body

    def _pictures(self, call: Call, parts: list[Json]) -> list[Upload]:
        if any(len(part) != 1 or part.get("text") == "" for part in parts):
            raise self.refusal("invalid", "A part must have exactly one of text and inlineData.")
        files = [part["inlineData"] for part in parts if "inlineData" in part]
        if len(files) > MOST_PICTURES:
            raise self.refusal("invalid", f"At most {MOST_PICTURES} images are allowed.")
        try:
            # Google reads both base64 alphabets, and its own client writes the URL-safe one.
            found = [base64.b64decode(f["data"], "-_", validate=True) for f in files]
            return [
                self.take_picture(call, "inlineData", data, file["mimeType"])
                for file, data in zip(files, found, strict=True)
            ]
        except (BadInput, ValueError) as error:
            raise self.refusal("invalid", f"Unable to process input image: {error}") from error

    def _size(
        self, model: Model, config: Json, pictures: list[Upload]
    ) -> tuple[tuple[int, int], int]:
        """The result's size and its image tokens, of which text has none."""
        own = (pictures[0].width, pictures[0].height) if pictures else (1, 1)
        asked, modalities = config.get("imageConfig", {}), config.get("responseModalities")
        if not model.sizes and (asked or "IMAGE" in (modalities or ())):
            raise self.refusal("invalid", "This model only supports text output.")
        if not model.sizes or modalities == ["TEXT"]:
            return own, 0
        size, ratio = asked.get("imageSize", "1K"), asked.get("aspectRatio")
        if size not in model.sizes or ratio not in (None, *model.ratios):
            raise self.refusal("invalid", "This model does not support that size or aspect ratio.")
        return shape(ratio or f"{own[0]}:{own[1]}", catalogue.SIDES[size] ** 2), model.sizes[size]

    def _candidate(self, call: Call, job: Job, model: Model, usage: Json) -> Json:
        drawing = job.recipes[0].format != "txt"
        if call.fault in ("filtered", "fail"):
            reason = "SAFETY" if call.fault == "filtered" else "OTHER"
            return {
                "content": {},
                "finishReason": f"IMAGE_{reason}" if drawing else reason,
                "finishMessage": "Unable to show the result. Try rephrasing the prompt.",
            }
        if call.fault == "declined":
            parts: list[Json] = [{"text": DECLINED}]
        elif job.state != "succeeded":
            return {"content": {"role": "model"}, "finishReason": "MAX_TOKENS"}
        else:
            parts = self._picture_parts(job, model) if drawing else [{"text": self.text(job)}]
        whole = usage["candidatesTokenCount"] >= ANSWER_TOKENS
        content = {"parts": parts, "role": "model"}
        return {"content": content, "finishReason": "STOP" if whole else "MAX_TOKENS"}

    def _picture_parts(self, job: Job, model: Model) -> list[Json]:
        recipe = job.recipes[0]
        length = MEGABYTE if recipe.padded_to else 768
        result = {
            "inlineData": {"mimeType": MEDIA_TYPES[recipe.format], "data": self.encoded(job)},
            "thoughtSignature": Encoded(length, results.filler(length, job.id)),
        }
        if not model.drafts:
            return [result]
        sketch = results.small_file("jpeg")
        draft = {"mimeType": "image/jpeg", "data": Encoded(len(sketch), [sketch])}
        return [{"inlineData": draft, "thought": True}, {"text": "Here it is."}, result]


def _usage(fault: str, model: Model, config: Json, read: int, pictures: int, drawn: int) -> Json:
    """Token counts as Google gives them: a zero is left out, and so is text from the details."""
    limit = config.get("maxOutputTokens", 10**6)
    minimal = config.get("thinkingConfig", {}).get("thinkingLevel") == "MINIMAL"
    thinks = fault != "blocked" and not minimal and (model.drafts or not model.sizes)
    thoughts = min(limit, REASONING_TOKENS) if thinks else 0
    written = ANSWER_TOKENS if drawn else min(limit - thoughts, ANSWER_TOKENS)
    if fault in NO_RESULT:
        drawn, written = 0, ANSWER_TOKENS if fault == "declined" else 0
    seen = pictures * PICTURE_TOKENS
    usage = {
        "promptTokenCount": read + seen,
        "candidatesTokenCount": written + drawn,
        "thoughtsTokenCount": thoughts,
        "totalTokenCount": read + seen + written + drawn + thoughts,
        "promptTokensDetails": _details(TEXT=read, IMAGE=seen),
        "candidatesTokensDetails": _details(IMAGE=drawn),
        "serviceTier": "standard",
    }
    return {name: value for name, value in usage.items() if value}


def _details(**counts: int) -> list[Json]:
    return [{"modality": name, "tokenCount": count} for name, count in counts.items() if count]


def _price(model: Model, usage: Json) -> Decimal:
    drawn = sum(each["tokenCount"] for each in usage.get("candidatesTokensDetails", ()))
    read = usage["promptTokenCount"]
    written = usage["totalTokenCount"] - read - drawn
    return cost((read, model.rate_in), (drawn, model.image_out), (written, model.text_out))


def _in_camel_case(value: Any) -> Any:
    if isinstance(value, list):
        return [_in_camel_case(each) for each in value]
    if not isinstance(value, dict):
        return value
    return {
        re.sub("_([a-z])", lambda match: match[1].upper(), name): _in_camel_case(each)
        for name, each in value.items()
    }

"""OpenRouter: the picture comes in the reply, with its price. A call is billed whole or not."""

import math
import re
import time
from dataclasses import replace
from decimal import Decimal

from providers.sandbox.inputs import MEDIA_TYPES, BadInput
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.schemas import check
from providers.sandbox.twins import chat
from providers.sandbox.twins import openrouter_catalogue as catalogue
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, picture, shape
from providers.sandbox.twins.inline import cost, tokens
from providers.sandbox.twins.openrouter_catalogue import IMAGE_MODELS, Model
from providers.sandbox.twins.openrouter_video import OpenRouterVideo
from providers.sandbox.wire import Json, Refusal, Reply, json_reply

PICTURE_TOKENS, BYOK_FEE = 1120, Decimal("0.05")
ALWAYS_READ = ("model", "prompt", "provider", "stream")
FREE_FAILURES = ("fail", "system_error", "filtered")
ENDPOINTS = r"/api/v1/images/models/(?P<model>[^/]+/[^/]+)/endpoints"


class OpenRouter(OpenRouterVideo):
    name = "openrouter"
    errors = {
        "key": (401, "", "Missing Authentication header"),
        "invalid": (400, "", "Invalid request"),
        "missing": (404, "", "Not found"),
        "funds": (402, "openrouter_credits", "Insufficient credits."),
        "busy": (402, "openrouter_in_flight_budget", "Running requests hold your credits."),
        "429": (429, "", "Rate limit exceeded"),
        "500": (500, "", "Internal Server Error"),
        "503": (503, "", "No provider is available for this model"),
    }

    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/api/v1/images", "submit", self.image),
            Route("POST", r"/api/v1/chat/completions", "submit", self.complete),
            Route("GET", r"/api/v1/images/models", "models", self.image_models, public=True),
            Route("GET", ENDPOINTS, "prices", self.endpoints, public=True),
            Route("GET", r"/api/v1/models", "models", self.text_models, public=True),
            Route("GET", r"/api/v1/key", "account", self.key),
            Route("GET", r"/api/v1/credits", "balance", self.credits),
            Route("GET", r"/api/v1/generation", "billing", self.generation),
            *super().routes(),
        ]

    def word(self, refusal: Refusal) -> Json:
        limit = {"limit_source": refusal.code} if refusal.code.startswith("openrouter_") else {}
        metadata = {"metadata": limit | refusal.details} if limit or refusal.details else {}
        error = {"message": refusal.message, "code": refusal.status, **metadata}
        return {"error": error} | ({} if refusal.status == 401 else {"user_id": "user_sandbox"})

    def refusal(self, reason: str, message: str = "", wait: float = 1) -> Refusal:
        refusal = super().refusal(reason, message, wait)
        if reason == "busy":
            refusal.headers["Retry-After"] = "1"
        return refusal

    def out_of_money(self, call: Call) -> Refusal:
        if call.settings.no_money_as == "key_limit":
            return Refusal(403, "openrouter_key_limit", "Key limit exceeded.")
        return self.refusal("funds")

    def prices(self) -> dict[str, Decimal]:
        flat = {name: m for name, m in IMAGE_MODELS.items() if m.unit == "image" and "" in m.prices}
        return {name: Decimal(model.prices[""]) for name, model in flat.items()}

    def image_models(self, call: Call) -> Reply:
        return json_reply({"data": self.listed(call, catalogue.image_entries())})

    def endpoints(self, call: Call) -> Reply:
        if (model := self._image_model(call, call.arguments["model"])) is None:
            raise self.refusal("missing")
        return json_reply({"id": call.arguments["model"], "endpoints": [catalogue.endpoint(model)]})

    def text_models(self, call: Call) -> Reply:
        hidden = call.settings.hide_models
        data = [entry for entry in catalogue.text_entries() if entry["id"] not in hidden]
        return json_reply({"data": data, "links": {"next": None}, "total_count": len(data)})

    def key(self, call: Call) -> Reply:
        key = call.account.key
        about = {"label": f"{key[:10]}...{key[-3:]}", "usage": float(self._spent(call))}
        limit: Json = dict.fromkeys(("limit", "limit_remaining", "limit_reset"))
        if call.settings.no_money_as == "key_limit":
            self.settle(call.account)
            left = call.account.balance
            limit |= {"limit": float(left + self._spent(call)), "limit_remaining": float(left)}
        return json_reply({"data": about | limit})

    def credits(self, call: Call) -> Reply:
        if not call.settings.billing_access:
            raise Refusal(403, "", "Only management keys can perform this operation")
        with self.store.lock:
            self.settle(call.account)
            spent = self._spent(call)
            bought = call.account.balance + spent
        return json_reply({"data": {"total_credits": float(bought), "total_usage": float(spent)}})

    def generation(self, call: Call) -> Reply:
        job = self.job(call, call.request.value("id"))
        if time.time() < job.ends + call.settings.late_cost_seconds:
            raise self.refusal("missing")
        return json_reply(
            {"data": {"id": job.id, "model": job.model, "total_cost": float(self.charged(job))}}
        )

    def image(self, call: Call) -> Reply:
        body = self._read_body(call, catalogue.IMAGE_REQUEST)
        if (model := self._image_model(call, body["model"])) is None:
            raise self.no_such_model(body["model"])
        if model.tag not in body.get("provider", {}).get("only", [model.tag]):
            raise self.refusal("missing", "No allowed providers are available for the model.")
        used = {name: body[name] for name in body if name in model.parameters}
        pictures = self._references(call, model, used)
        recipe = _recipe(model, body["prompt"], used, pictures)
        if call.fault in ("blocked", "declined"):
            details = {"block_reason": "PROHIBITED_CONTENT", "provider_name": model.host}
            raise Refusal(400, "", "The provider blocked this request.", details=details)
        count, read = used.get("n", 1), tokens(body["prompt"]) + PICTURE_TOKENS * len(pictures)
        drawn, drawing = _output_cost(model, used, recipe)
        usage = {
            "prompt_tokens": read,
            "completion_tokens": count * drawn,
            "total_tokens": read + count * drawn,
            "prompt_tokens_details": {"cached_tokens": 0},
            "completion_tokens_details": {"reasoning_tokens": 0, "image_tokens": count * drawn},
        }
        order = Order(body["model"], Decimal(0), recipe, body, count, used.get("seed"))
        order.inputs, order.ignored = pictures, [n for n in body if n not in (*used, *ALWAYS_READ)]
        job, billed = self._bill(call, order, cost((read, model.rate_in)), count * drawing)
        if call.fault == "filtered":
            details = {"error_type": "content_policy_violation", "provider_name": model.host}
            raise Refusal(400, "", "The provider withheld the image.", details=details)
        if job.state != "succeeded":
            raise Refusal(502, "", FAILURE, details={"provider_name": model.host})
        data = [
            {"b64_json": self.encoded(job, index), "media_type": MEDIA_TYPES[each.format]}
            for index, each in enumerate(job.recipes)
        ]
        headers = {"X-Generation-Id": job.id, "X-Provider-Name": model.host}
        return self.deliver(job, {"created": 0, "data": data, "usage": usage | billed}, headers)

    def complete(self, call: Call) -> Reply:
        body = self._read_body(call, catalogue.CHAT_REQUEST)
        if body["model"] not in catalogue.TEXT_MODELS or body["model"] in call.settings.hide_models:
            raise self.no_such_model(body["model"])
        _, rate_in, rate_out, reads = catalogue.TEXT_MODELS[body["model"]]
        try:
            talk = chat.read(self, call, body)
        except BadInput as error:
            raise self.refusal("invalid", f"The image {error}") from error
        if talk.pictures and "image" not in reads:
            raise self.refusal("missing", "No endpoints found that support image input")
        if call.fault == "blocked":
            details = {"reasons": ["violence"], "flagged_input": talk.prompt[:100]}
            raise Refusal(403, "", "Your input was flagged by moderation.", details=details)
        largest = body.get("max_tokens") or body.get("max_completion_tokens") or 128_000
        if cost((largest, rate_out)) > call.account.balance:
            raise self.out_of_money(call)
        order = talk.order(Decimal(0), refused=call.fault == "declined")
        reading, writing = (talk.prompt_tokens, rate_in), (talk.completion_tokens, rate_out)
        job, billed = self._bill(call, order, cost(reading), cost(writing))
        reply = talk.completion(self, job, call.fault)
        reply |= {"provider": "Sandbox", "usage": talk.usage() | billed}
        failure = {"error": {"code": 502, "message": FAILURE}}
        if call.fault == "system_error":
            reply = failure
        elif call.fault == "fail":
            reply["choices"][0] |= failure | {"finish_reason": "error"}
        return self.deliver(job, reply, {"X-Generation-Id": job.id})

    def _spent(self, call: Call) -> Decimal:
        return sum(
            (j.price if j.active else self.charged(j) for j in call.account.jobs), Decimal(0)
        )

    def _read_body(self, call: Call, schema: Json) -> Json:
        body = self.body(call)
        if problem := next(check(schema, body), None):
            raise self.refusal("invalid", str(problem))
        return body

    def _image_model(self, call: Call, name: str) -> Model | None:
        for entry in self.offered(call, catalogue.image_entries()):
            if entry.get("id") == name:
                model = IMAGE_MODELS.get(name) or Model(name, "Sandbox", "image", {"": "0.05"}, {})
                return replace(model, parameters=entry.get("supported_parameters", {}))
        return None

    def _references(self, call: Call, model: Model, used: Json) -> list[Upload]:
        links = [each["image_url"]["url"] for each in used.get("input_references", ())]
        for name, count in (("n", used.get("n", 1)), ("input_references", len(links))):
            bounds = model.parameters.get(name, {})
            if not bounds.get("min", 0) <= count <= bounds.get("max", math.inf):
                raise self.refusal("invalid", f"This model does not take {count} as {name}")
        for name in ("resolution", "quality", "background", "output_format"):
            if name in used and used[name] not in model.parameters[name]["values"]:
                raise self.refusal("invalid", f"This model does not take {used[name]} as {name}")
        try:
            return [self.take_link(call, "input_references", url) for url in links]
        except BadInput as error:
            raise self.refusal("invalid", f"An input reference {error}") from error

    def _bill(
        self, call: Call, order: Order, reading: Decimal, writing: Decimal
    ) -> tuple[Job, Json]:
        """Run the order, and give the part of `usage` that states its cost."""
        if call.fault in FREE_FAILURES:
            order.fate, reading, writing = "fail", Decimal(0), Decimal(0)
        upstream, byok = reading + writing, call.settings.byok
        order.price = round(upstream * (BYOK_FEE if byok else 1), 8)
        stated = {
            "cost": float(order.price),
            "is_byok": byok,
            "cost_details": {
                "upstream_inference_cost": float(upstream),
                "upstream_inference_prompt_cost": float(reading),
                "upstream_inference_completions_cost": float(writing),
            },
        }
        return self.run(call, order), {} if call.fault == "no_usage" else stated


def _recipe(model: Model, prompt: str, used: Json, pictures: list[Upload]) -> Recipe:
    ratio = used.get("aspect_ratio", "")
    if not (
        re.fullmatch(r"\d+:\d+", ratio) and ratio in model.parameters["aspect_ratio"]["values"]
    ):
        # A ratio that the model lacks is moved to one that it has, and billed.
        ratio = f"{pictures[0].width}:{pictures[0].height}" if pictures else "1:1"
    size = shape(ratio, catalogue.SIDES[used.get("resolution", "1K")] ** 2)
    recipe = picture(prompt, size, used.get("output_format", model.format), pictures)
    clear = used.get("background") == "transparent" and recipe.format != "jpeg"
    return replace(recipe, edit="cutout") if clear else recipe


def _output_cost(model: Model, used: Json, recipe: Recipe) -> tuple[int, Decimal]:
    """One picture's tokens and price."""
    resolution = used.get("resolution", "1K")
    variants = (resolution, "high_resolution" if resolution != "1K" else "", *model.prices)
    price = next(Decimal(model.prices[each]) for each in variants if each in model.prices)
    by_quality = model.tokens.get(used.get("quality", "auto"))
    drawn = by_quality or model.tokens.get(resolution, PICTURE_TOKENS)
    units = {"token": drawn, "megapixel": math.ceil(recipe.width * recipe.height / 1024**2)}
    return drawn, price * units.get(model.unit, 1)

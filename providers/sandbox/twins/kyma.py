"""Kyma: a hold at submit, a charge on success, and an idempotency key in the body."""

import math
import re
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal

from providers.sandbox.fields import Field
from providers.sandbox.inputs import MEGABYTE
from providers.sandbox.jobs import Job
from providers.sandbox.twins import kyma_direct
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, picture, shape
from providers.sandbox.twins.kyma_direct import KymaDirect
from providers.sandbox.wire import Json, Refusal, Reply, iso, json_reply

MODELS: list[Json] = [
    {
        "id": model_id,
        "name": name,
        "modality": "image",
        "pricing_mode": "per-mp" if model_id == "flux-2-pro" else "per-image",
        "usd_per_call": price,
        "detail": {},
    }
    for model_id, name, price in [
        ("recraft-v4", "Recraft V4", 0.054),
        ("recraft-v4-pro", "Recraft V4 Pro", 0.338),
        ("recraft-v4-vector", "Recraft V4 Vector", 0.108),
        ("recraft-v4-vector-pro", "Recraft V4 Vector Pro", 0.405),
        ("flux-2-pro", "FLUX.2 Pro", 0.0405),
        ("flux-kontext-pro", "FLUX.1 Kontext Pro", 0.054),
        ("ideogram-v3", "Ideogram 3.0", 0.108),
        ("flux-1.1-ultra", "FLUX 1.1 Pro Ultra", 0.081),
        ("recraft-v3", "Recraft V3", 0.054),
        ("minimax-image-01", "MiniMax Image 01", 0.005),
        ("imagen-4-fast", "Imagen 4 Fast", 0.027),
        ("imagen-4", "Imagen 4", 0.054),
        ("imagen-4-ultra", "Imagen 4 Ultra", 0.081),
        ("nano-banana", "Nano Banana", 0.046),
        ("nano-banana-3-flash", "Nano Banana 3 Flash", 0.046),
        ("gpt-image-2", "GPT Image 2", 0.081),
    ]
]
MOST_REFERENCES = {
    "flux-2-pro": 10,
    **dict.fromkeys(("flux-kontext-pro", "nano-banana", "nano-banana-3-flash"), 1),
}
# A second of video. The price of `veo-3-fast` is the sandbox's own.
VIDEO_RATES = {
    "kling-2.5-pro": "0.0945",
    "kling-3-pro": "0.1512",
    "kling-3-pro-audio": "0.2268",
    "seedance-2-fast": "0.326565",
    "seedance-2-pro": "0.40959",
    "veo-3-fast": "0.135",
    "veo-3": "0.54",
}
_LENGTHS = dict.fromkeys(("veo-3-fast", "veo-3"), (4, 6, 8))
FURTHER_MEGAPIXEL = Decimal("0.02025")
RATIOS = {"1:1": 1, "16:9": 16 / 9, "9:16": 9 / 16, "4:3": 4 / 3, "3:4": 3 / 4, "21:9": 21 / 9}
PROMPT = Field(str, required=True, high=4000)
FIELDS = {
    "model": Field(str, required=True),
    "prompt": PROMPT,
    "n": Field(int, low=1, high=4),
    "size": Field(str),
    "image_url": Field(str),
    "image_urls": Field(list),
    "idempotency_key": Field(str, high=128),
    "extra": Field(dict),
}
VIDEO_FIELDS = {
    **{name: FIELDS[name] for name in ("model", "prompt", "image_url", "idempotency_key", "extra")},
    "duration": Field(int, low=1, high=10),
}
STATUSES = {
    "queued": "pending",
    "running": "processing",
    "succeeded": "succeeded",
    "failed": "failed",
}


class Kyma(KymaDirect):
    name = "kyma"
    errors = {
        "key": (401, "auth_error", "Missing or invalid API key"),
        "invalid": (400, "invalid_request", "Invalid request"),
        "missing": (404, "not_found", "Job not found"),
        "funds": (402, "insufficient_balance", "The hold could not be placed"),
        "busy": (429, "rate_limited", "Too many image jobs are running or queued"),
        "429": (429, "rate_limited", "Tier limit exceeded"),
        "500": (500, "provider_error", "Internal failure; the hold is fully refunded"),
        "503": (503, "provider_error", "Temporarily unavailable"),
    }

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/v1/jobs/(?P<id>[^/]+)", "poll", self.poll),
            Route("POST", r"/v1/images/generations", "submit", self.submit),
            Route("POST", r"/v1/videos/generations", "submit", self.submit_video),
            Route("GET", r"/v1/credits/balance", "balance", self.balance),
            Route("GET", r"/v1/pricing", "models", self.pricing),
            *super().routes(),
        ]

    def word(self, refusal: Refusal) -> Json:
        return {"error": {"message": refusal.message, "code": refusal.code}}

    def prices(self) -> dict[str, Decimal]:
        return {model["id"]: Decimal(str(model["usd_per_call"])) for model in MODELS}

    def new_id(self, model: str) -> str:
        return f"job_{uuid.uuid4().hex}"

    def charged(self, job: Job) -> Decimal:
        return job.price if job.state == "succeeded" else Decimal(0)

    def balance(self, call: Call) -> Reply:
        self.settle(call.account)
        return json_reply({"balance": float(call.account.balance)})

    def pricing(self, call: Call) -> Reply:
        hidden, listed = call.settings.hide_models, self.listed(call, MODELS)
        text = [
            {"id": name, "input_per_1m": float(sent), "output_per_1m": float(written)}
            for name, (sent, written) in kyma_direct.CHAT.items()
            if name not in hidden
        ]
        media = [*listed, *(row for row in _other_media() if row["id"] not in hidden)]
        return json_reply({"object": "pricing.catalog", "text": text, "media": media})

    def submit(self, call: Call) -> Reply:
        return self._submit(call, self._read_order)

    def submit_video(self, call: Call) -> Reply:
        return self._submit(call, self._read_video_order)

    def _submit(self, call: Call, read: Callable[[Call, Json], Order]) -> Reply:
        if len(call.request.body) > 25 * MEGABYTE:
            raise Refusal(413, "invalid_request", "The request body is over 25 MB")
        body = self.body(call)
        key = body.get("idempotency_key")
        if isinstance(key, str) and (earlier := self.earlier(call, key)):
            return json_reply(self._describe(call, earlier))
        job = self.accept(call, read(call, body))
        status = self.status(call, job, dict.fromkeys(STATUSES, "pending"))
        return json_reply(_job(job, status, []), 202)

    def poll(self, call: Call) -> Reply:
        return json_reply(self._describe(call, self.job(call, call.arguments["id"])))

    def _describe(self, call: Call, job: Job) -> Json:
        status = self.status(call, job, STATUSES)
        hosted = time.time() >= job.ends + call.settings.url_lag_seconds
        return _job(job, status, self.links(call, job) if hosted else [])

    def _read_video_order(self, call: Call, body: Json) -> Order:
        self.check(VIDEO_FIELDS, body)
        if (name := body["model"]) not in VIDEO_RATES or name in call.settings.hide_models:
            raise Refusal(400, "invalid_model", "Model is not a supported video model")
        if name in _LENGTHS and body.get("duration") not in _LENGTHS[name]:
            raise self.refusal("invalid", f"duration must be one of {_LENGTHS[name]}")
        frames = [self.fetch(call, "image_url", body["image_url"])] if "image_url" in body else []
        extra, seconds = body.get("extra", {}), body.get("duration", 5)
        size = shape(_read_size(str(extra.get("aspect_ratio")))[1] or "16:9")
        return Order(
            name,
            Decimal(VIDEO_RATES[name]) * seconds,
            replace(picture(body["prompt"], size, "mp4", frames), seconds=seconds),
            body,
            seed=extra.get("seed"),
            idempotency_key=body.get("idempotency_key"),
            inputs=frames,
        )

    def _read_order(self, call: Call, body: Json) -> Order:
        model = next((m for m in self.offered(call, MODELS) if m["id"] == body.get("model")), None)
        if model is None:
            raise Refusal(400, "invalid_model", "Model is not a supported image model")
        if problem := PROMPT.problem(body.get("prompt", "")):
            raise Refusal(400, "invalid_prompt", f"prompt {problem}")
        self.check(FIELDS, body)
        name = model["id"]
        urls = body.get("image_urls") or ([body["image_url"]] if body.get("image_url") else [])
        if len(urls) > 10:
            raise Refusal(400, "too_many_references", "image_urls takes 10 entries at most")
        if name == "flux-kontext-pro" and not urls:
            raise Refusal(400, "image_url_required", "flux-kontext-pro needs an image_url")
        used = urls[: MOST_REFERENCES.get(name, 0)]
        references = [self.fetch(call, "image_url", url) for url in used]
        default = (references[0].width, references[0].height) if references else shape("1:1")
        exact, ratio = _read_size(body.get("size", "auto"))
        size = shape(ratio) if ratio else default
        price = Decimal(str(model["usd_per_call"]))
        if name != "flux-2-pro":
            price *= body.get("n", 1)  # All are billed, though the reply has room for one link.
        elif exact:
            size = exact
            price += FURTHER_MEGAPIXEL * (min(4, math.ceil(math.prod(exact) / 1024**2)) - 1)
        return Order(
            name,
            price,
            picture(body["prompt"], size, "svg" if "vector" in name else "png", references),
            body,
            seed=body.get("extra", {}).get("seed"),
            idempotency_key=body.get("idempotency_key"),
            inputs=references,
            ignored=["image_urls"] if len(used) < len(urls) else [],
        )


def _other_media() -> Iterator[Json]:
    def row(name: str, modality: str, mode: str, usd: object, **detail: object) -> Json:
        price = {"pricing_mode": mode, "usd_per_call": float(str(usd)), "detail": detail}
        return {"id": name, "name": name, "modality": modality, **price}

    for name, usd in VIDEO_RATES.items():
        lengths = _LENGTHS.get(name, (1, 10))
        detail = {"min_duration_sec": lengths[0], "max_duration_sec": lengths[-1]}
        allowed = {"allowed_durations": lengths} if name in _LENGTHS else {}
        yield row(name, "video", "per-second", usd, **detail, **allowed)
    for mode, prices in (("per-char", kyma_direct.SPEECH), ("per-song", kyma_direct.SONGS)):
        yield from (row(name, "audio", mode, usd) for name, usd in prices.items())
    yield row("elevenlabs-sfx", "audio", "per-generation", kyma_direct.EFFECT_PRICE)
    yield row("elevenlabs-music", "audio", "per-second", kyma_direct.MUSIC_SECOND)


def _read_size(size: str) -> tuple[tuple[int, int] | None, str | None]:
    """The exact dimensions asked for, if any, and the nearest canonical aspect ratio."""
    match = re.fullmatch(r"([1-9]\d{0,4})([x:])([1-9]\d{0,4})", size)
    if not match:
        return None, None
    width, height = int(match[1]), int(match[3])
    nearest = min(RATIOS, key=lambda ratio: abs(math.log(RATIOS[ratio] * height / width)))
    return (width, height) if match[2] == "x" else None, nearest


def _job(job: Job, status: str, links: list[str]) -> Json:
    failed = status == "failed"
    return {
        "id": job.id,
        "object": "video.job" if job.model in VIDEO_RATES else "image.generation",
        "status": "refunded" if failed and job.fate == "system_error" else status,
        "model": job.model,
        "created_at": iso(job.created),
        "completed_at": iso(job.ends) if failed or status == "succeeded" else None,
        "output": {"url": links[0]} if links else None,
        "error": {"message": FAILURE, "code": "provider_error"} if failed else None,
        "estimated_cost": float(job.price),
        "charged_amount": float(job.price) if status == "succeeded" else None,
    }

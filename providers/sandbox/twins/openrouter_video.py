"""OpenRouter's videos: jobs with no idempotency key, which are billed when they complete."""

import time
import uuid
from dataclasses import replace
from decimal import Decimal

from providers.sandbox import links
from providers.sandbox.inputs import BadInput
from providers.sandbox.jobs import Job, Upload
from providers.sandbox.schemas import array, check, choice, flag, integer, record, text
from providers.sandbox.twins.base import FAILURE, Call, Order, Route, picture, shape
from providers.sandbox.twins.inline import InlineTwin, without_files
from providers.sandbox.wire import Json, Refusal, Reply, json_reply

_ID = "gen-vid-"
_FRAMES = ["first_frame", "last_frame"]
_STATUSES = {
    "queued": "pending",
    "running": "in_progress",
    "succeeded": "completed",
    "failed": "failed",
}
_LINES = {"480p": 480, "720p": 720, "1080p": 1080, "4K": 2160}
_REQUEST = record(
    "model",
    "prompt",
    model=text(),
    prompt=text(minLength=1),
    duration=integer(1),
    resolution=text(),
    aspect_ratio=text(),
    generate_audio=flag(),
    seed=integer(),
    frame_images=array(
        record(
            *("type", "image_url", "frame_type"),
            type=choice("image_url"),
            image_url=record("url", url=text()),
            frame_type=choice(*_FRAMES),
        )
    ),
)


def _entry(model_id: str, name: str, prices: dict[str, str], **more: object) -> Json:
    return {
        "id": model_id,
        "canonical_slug": model_id,
        "name": name,
        "description": f"{name}, as the sandbox imitates it.",
        "created": 1774277148,
        "supported_durations": [4, 6, 8],
        "supported_resolutions": ["720p", "1080p"],
        "supported_aspect_ratios": ["16:9", "9:16"],
        "supported_frame_images": _FRAMES,
        "generate_audio": True,
        "seed": True,
        "pricing_skus": prices,
        "allowed_passthrough_parameters": [],
        **dict.fromkeys(("supported_sizes", "upscale_factor", "creativity")),
        **more,
    }


_WITH, _WITHOUT = "duration_seconds_with_audio", "duration_seconds_without_audio"
# fmt: off
_MODELS = [
    _entry("google/veo-3.1", "Google: Veo 3.1", {_WITH: "0.40", _WITHOUT: "0.20"}),
    _entry("google/veo-3.1-fast", "Google: Veo 3.1 Fast",
        {_WITH: "0.12", _WITHOUT: "0.10", f"{_WITH}_720p": "0.10", f"{_WITHOUT}_720p": "0.08"}),
    _entry("kwaivgi/kling-v3.0-pro", "Kling: Video v3.0 Pro",
        {"duration_seconds": "0.112", _WITH: "0.168"},
        supported_durations=list(range(3, 16)), supported_resolutions=["720p"], seed=False),
    _entry("bytedance/seedance-2.0", "ByteDance: Seedance 2.0",
        {"video_tokens": "0.000007", "video_tokens_1080p": "0.0000077"},
        supported_durations=list(range(4, 16)), supported_resolutions=["480p", "720p", "1080p"],
        supported_aspect_ratios=["1:1", "16:9", "9:16", "21:9"]),
    _entry("sandbox/video-editor", "Sandbox: Video Editor", {"cents_per_second_output": "28"},
        supported_durations=None, supported_resolutions=None, supported_frame_images=None),
]
# fmt: on


class OpenRouterVideo(InlineTwin):
    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/api/v1/videos/models", "models", self._video_models, public=True),
            Route("POST", r"/api/v1/videos", "submit", self._submit_video),
            Route("GET", r"/api/v1/videos/(?P<id>[^/]+)", "poll", self._poll_video),
            Route("GET", r"/api/v1/videos/(?P<job>[^/]+)/content", "download", self._content),
        ]

    def new_id(self, model: str) -> str:
        prefix = _ID if any(entry["id"] == model for entry in _MODELS) else "gen-"
        return f"{prefix}{int(time.time())}-{uuid.uuid4().hex[:20]}"

    def charged(self, job: Job) -> Decimal:
        unfinished = job.id.startswith(_ID) and job.state != "succeeded"
        return Decimal(0) if unfinished else job.price

    def no_such_model(self, name: str) -> Refusal:
        details = {"error_type": "model_not_found"}
        return Refusal(400, "", f"{name} is not a valid model ID", details=details)

    def _video_models(self, call: Call) -> Reply:
        hidden = call.settings.hide_models
        return json_reply({"data": [entry for entry in _MODELS if entry["id"] not in hidden]})

    def _submit_video(self, call: Call) -> Reply:
        body = self.body(call)
        if problem := next(check(_REQUEST, body), None):
            raise self.refusal("invalid", str(problem))
        model = next((entry for entry in _MODELS if entry["id"] == body["model"]), None)
        if model is None or model["id"] in call.settings.hide_models:
            raise self.no_such_model(body["model"])
        usual = {"duration": 8, "resolution": "720p", "aspect_ratio": "16:9"}
        used = {**usual, "generate_audio": True, **body}
        for name in usual:
            if used[name] not in (model[f"supported_{name}s"] or ()):
                raise self.refusal("invalid", f"This model does not take {used[name]} as {name}")
        frames = [self._frame(call, each) for each in body.get("frame_images", ())]
        recipe = picture(body["prompt"], shape(used["aspect_ratio"]), "mp4", frames)
        order = Order(
            model["id"],
            _price_of_a_second(model["pricing_skus"], used) * used["duration"],
            replace(recipe, seconds=used["duration"]),
            without_files(body),
            seed=body.get("seed"),
            inputs=frames,
            ignored=["seed"] if "seed" in body and not model["seed"] else [],
        )
        job = self.accept(call, order)
        return json_reply(_job(call, job, "pending"), 202)

    def _frame(self, call: Call, frame: Json) -> Upload:
        try:
            return self.take_link(call, frame["frame_type"], frame["image_url"]["url"])
        except BadInput as error:
            raise self.refusal("invalid", f"The {frame['frame_type']} {error}") from error

    def _poll_video(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["id"])
        if not job.id.startswith(_ID):
            raise self.refusal("missing")
        reply = _job(call, job, self.status(call, job, _STATUSES))
        if reply["status"] == "failed":
            reply["error"] = FAILURE
        if signed := self.links(call, job):
            reply["unsigned_urls"] = [f"{reply['polling_url']}/content?index=0"]
            if call.settings.store_payloads:
                reply |= {"urls": signed, "expires_at": int(job.link_expires)}
        if reply["status"] == "completed" and call.fault != "no_usage":
            reply["usage"] = {"cost": float(job.price), "is_byok": False}
        return json_reply(reply)

    def _content(self, call: Call) -> Reply:
        job = self.job(call, call.arguments["job"])
        return links.serve(self.store, job, job.link_edition, 0, "", call.fault)


def _job(call: Call, job: Job, status: str) -> Json:
    address = f"{call.request.origin}/openrouter/api/v1/videos/{job.id}"
    return {"id": job.id, "polling_url": address, "status": status}


def _price_of_a_second(prices: dict[str, str], used: Json) -> Decimal:
    resolution = used["resolution"]
    if "video_tokens" in prices:
        short, long = sorted(map(int, used["aspect_ratio"].split(":")))
        tokens = _LINES[resolution] ** 2 * long // short * 24 // 1024
        return tokens * Decimal(prices.get(f"video_tokens_{resolution}", prices["video_tokens"]))
    name = _WITH if used["generate_audio"] else _WITHOUT
    names = (f"{name}_{resolution}", name, "duration_seconds")
    return next(Decimal(prices[each]) for each in names if each in prices)

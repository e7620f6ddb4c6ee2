"""What a finished fal request answers, and how many units it is billed."""

import base64
import math
from decimal import Decimal
from typing import Any

from providers.sandbox import links, results
from providers.sandbox.inputs import MEDIA_TYPES
from providers.sandbox.jobs import Job
from providers.sandbox.schemas import resolve
from providers.sandbox.store import Store
from providers.sandbox.twins.base import FAILURE, Order
from providers.sandbox.twins.marketplace import Model
from providers.sandbox.wire import Json

COMPUTE_SECONDS = Decimal("8.44")
BY_RESOLUTION = {"0.5K": "0.75", "2K": "1.5", "4K": "2"}
_BY_SPEED = {"BALANCED": 2, "QUALITY": 3}
_PIXELS = {"480p": 864 * 496, "720p": 1280 * 720, "1080p": 1920 * 1080}
# A second of video, with sound and without, by the start of the id and then by resolution.
_USD_A_SECOND = {
    "fal-ai/veo3.1/fast": {"": ("0.15", "0.10"), "4k": ("0.35", "0.30")},
    "fal-ai/veo3.1": {"": ("0.40", "0.20"), "4k": ("0.60", "0.40")},
    "fal-ai/kling-video/v3/pro": {"": ("0.168", "0.112")},
    "kling/v4": {"": ("0.235", "0.235"), "720p": ("0.157", "0.157")},
}
BY_QUALITY = {"low": "0.02", "medium": "0.06", "high": "0.22", "auto": "0.22"}
FLAGGED = "The content could not be processed because it was flagged by a content checker."


def units(model: Model, order: Order, values: Json) -> Decimal:
    recipe, each = order.recipe, Decimal(1)
    resolution = str(values.get("resolution"))
    if model.unit.endswith("megapixels"):
        each = Decimal(math.ceil(recipe.width * recipe.height / 1024**2))
    elif model.unit == "seconds":
        prices = next(p for start, p in _USD_A_SECOND.items() if model.id.startswith(start))
        usd = prices.get(resolution, prices[""])[not values.get("generate_audio", True)]
        each = Decimal(recipe.seconds) * Decimal(usd) / Decimal(model.price)
    elif model.unit == "1000 tokens":
        each = Decimal(recipe.seconds) * _PIXELS[resolution] * 24 / 1024 / 1000
    elif model.id == "fal-ai/ideogram/v3":
        each = Decimal(_BY_SPEED.get(values["rendering_speed"], 1))
    elif model.unit == "compute seconds":
        each = COMPUTE_SECONDS
    elif model.unit == "1000 characters":
        each = Decimal(len(recipe.prompt)) / 1000
    elif model.unit == "units":
        each = Decimal(BY_QUALITY.get(str(values.get("quality")), 1))
    if resolution == "2K" and "banana-pro" in model.id:
        return order.count * each
    return order.count * each * Decimal(BY_RESOLUTION.get(resolution, 1))


def units_header(job: Job) -> str:
    """fal counts in floating point, and has been seen to send this very figure."""
    counted: str = job.notes["units"]
    return "8.439999999999998" if Decimal(counted) == COMPUTE_SECONDS else counted


def failure(job: Job) -> tuple[int, Json] | None:
    """The status and body of a request that ended without a result."""
    if job.state == "cancelled":
        return 499, {"detail": "Request was cancelled", "error_type": "client_cancelled"}
    if job.state != "failed":
        return None
    if job.fate == "system_error" and job.notes.get("makers"):
        problem = {"loc": ["body"], "msg": "Downstream error", "type": "downstream_service_error"}
        return 500, {"detail": [problem]}
    if job.fate == "system_error":
        return 500, {"detail": "Internal server error", "error_type": "internal_error"}
    detail = [{"loc": ["body"], "msg": FAILURE, "type": "no_media_generated"}]
    return 422, {"detail": job.notes.get("detail", detail)}


def is_inline(job: Job) -> bool:
    """Whether its files come as `data:` links, which is some models' default."""
    return bool((job.notes["defaults"] | job.parameters).get("sync_mode"))


def outline(output: Json, components: Json) -> Json:
    """Each field that the output must have, as its type or, for files, the fields of one."""
    found: Json = {}
    for name in output.get("required") or output.get("properties", ()):
        field = resolve(output["properties"][name], components)
        file = resolve(field.get("items", field), components).get("properties", {})
        found[name] = [field.get("type"), list(file) if "url" in file else None]
    return found


def body(store: Store, job: Job, urls: list[str], deliver: bool = True) -> Json:
    """The result in its model's own shape. Text and `data:` links are delivered by sending it."""

    def inline(index: int) -> bytes:
        if deliver:
            links.note_delivery(store, job, index)
        return b"".join(results.content(store, job, index)[1])

    def file(index: int, fields: list[str]) -> Json:
        recipe = job.recipes[index]
        known: Json = {"url": urls[index], "content_type": MEDIA_TYPES[recipe.format]}
        if is_inline(job):
            encoded = base64.b64encode(inline(index)).decode()
            known["url"] = f"data:{known['content_type']};base64,{encoded}"
        if "file_name" in fields:
            known["file_name"] = f"{job.id}-{index}.{recipe.format}"
        else:
            known |= {"width": recipe.width, "height": recipe.height}
        return {name: known.get(name) for name in fields}

    first, waiting = job.recipes[0], iter(range(len(urls)))
    plain = {
        "seed": first.seed,
        "prompt": job.prompt,
        "timings": {"inference": job.seconds},
        "has_nsfw_concepts": [recipe.edit == "blank" for recipe in job.recipes],
        "duration_ms": int(first.seconds * 1000),
    }
    answer: dict[str, Any] = {}
    for name, (kind, fields) in job.notes["output"].items():
        if fields and kind == "array":
            answer[name] = [file(index, fields) for index in waiting]
        elif fields:
            answer[name] = next((file(index, fields) for index in waiting), None)
        elif name in ("text", "output") and first.format == "txt" and urls:
            answer[name] = inline(0).decode()
        else:
            answer[name] = plain.get(name, "" if kind == "string" else None)
    return answer

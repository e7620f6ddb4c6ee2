"""What fal and Replicate share: any model is run from the schema that its catalogue entry holds."""

import random
import re
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import ClassVar, TypeVar

from providers.sandbox import inputs
from providers.sandbox.jobs import Job, Recipe, Upload
from providers.sandbox.twins.base import Call, Order, Twin, picture, shape
from providers.sandbox.wire import Json

Row = TypeVar("Row")
ANY_FORMAT = ("", *inputs.MEDIA_TYPES)
SOUNDS = ("mp3", "wav")
# A file field's formats, by the first of these words that its name holds.
FORMATS_BY_WORD = {
    "data": ("zip",),
    "lora": ("safetensors",),
    "video": ("mp4", "mov", "webm"),
    "audio": (*SOUNDS, "mp4"),
    "image": inputs.PICTURES,
    "mask": inputs.PICTURES,
}
SIZE_PRESETS = {
    "square_hd": (1024, 1024),
    "square": (512, 512),
    "portrait_4_3": (768, 1024),
    "portrait_16_9": (576, 1024),
    "landscape_4_3": (1024, 768),
    "landscape_16_9": (1024, 576),
}
MEGAPIXELS = {"0.25": 0.25, "0.5K": 0.25, "2K": 4, "4K": 16, "2k": 4}
SPOKEN_A_SECOND, LONGEST_CLIP = 15, 60


@dataclass(frozen=True)
class Model:
    """A model's entry in brief, and what no schema says about it."""

    id: str
    name: str = ""
    category: str = ""
    input: Json = field(default_factory=dict)
    output: Json = field(default_factory=dict)
    price: str = "0.05"
    unit: str = "units"
    format: str = "png"
    edit: str = "restyle"
    mask_marks: str = "white"
    listed: bool = True  # If not, only its id or a search finds it.


class Marketplace(Twin):
    queues = True
    models: ClassVar[dict[str, Model]]

    @abstractmethod
    def own_upload(self, call: Call, url: str) -> Upload | None:
        """The upload that an input link names, if it is one of this provider's."""

    def model_and_variant(self, name: str) -> tuple[str, str]:
        return name, ""

    def read_file(self, call: Call, name: str, url: str) -> Upload:
        """The file behind a field's link, or BadInput."""
        formats = next((f for word, f in FORMATS_BY_WORD.items() if word in name), ANY_FORMAT)
        try:
            upload = self.own_upload(call, url)
            if upload is None:
                fetched = replace(self.new_upload(call, url[:2000]), fetched=True)
                return self.receive(fetched, inputs.fetch(url), formats)
            if upload.expired or not upload.sha256:
                raise inputs.BadInput("could not be fetched: HTTP 404")
            if upload.format not in formats:
                raise inputs.BadInput(f"must be a readable file of type {', '.join(formats)}")
        except inputs.BadInput as error:
            raise inputs.BadInput(f"{name} {error}") from error
        return upload

    def order(
        self, call: Call, model: Model, values: Json, links: Sequence[tuple[str, str]]
    ) -> Order:
        """An unpriced order for checked values, with the files that `links` name; or BadInput."""
        files = [(name, self.read_file(call, name, url)) for name, url in links]
        mask = next((upload for name, upload in files if "mask" in name), None)
        pictures = [upload for _, upload in files if upload.width and upload is not mask]
        seed = values.get("seed")
        return Order(
            model.id,
            Decimal(0),
            _recipe(model, values, pictures, mask),
            {},
            count=values.get("num_images") or values.get("num_outputs") or 1,
            # A seed of the provider's own choosing can exceed a signed 64-bit integer.
            seed=2**63 + random.getrandbits(62) if seed is None else seed,
            inputs=[upload for _, upload in files],
            renewable=False,
        )

    def listable(self, call: Call) -> list[Job]:
        """The account's jobs that have reached its listing."""
        self.settle(call.account)
        cutoff = datetime.now(UTC).timestamp() - call.settings.listing_lag_seconds
        with self.store.lock:
            return [job for job in call.account.jobs if job.created <= cutoff]

    def moment(self, call: Call, name: str, default: float) -> float:
        """A time in the query. An unescaped + in its offset arrives as a space, and is refused."""
        if not (value := call.request.value(name)):
            return default
        try:
            moment = datetime.fromisoformat(value.replace(" ", "!"))
        except ValueError as error:
            raise self.refusal("invalid", f"{name} must be an ISO 8601 time") from error
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    def page(self, call: Call, rows: Sequence[Row], size: int) -> tuple[Sequence[Row], str | None]:
        """The rows at the query's cursor, and the next cursor."""
        cursor = re.fullmatch(r"c(\d{1,9})=", call.request.value("cursor", "c0="))
        if cursor is None:
            raise self.refusal("invalid", "Invalid cursor")
        start = int(cursor[1])
        end = start + min(size, call.settings.largest_page)
        return rows[start:end], f"c{end}=" if end < len(rows) else None


def failed_order(model: Model, values: Json, notes: Json) -> Order:
    """An order that is accepted, and fails when the model reads it."""
    recipe = Recipe(prompt=str(values.get("prompt", "")))
    return Order(model.id, Decimal(0), recipe, values, fate="fail", notes=notes)


def _recipe(model: Model, values: Json, pictures: list[Upload], mask: Upload | None) -> Recipe:
    prompt = values.get("prompt") or values.get("text") or ""
    asked = str(values.get("output_format")).replace("jpg", "jpeg")
    family = next((f for f in (inputs.PICTURES, SOUNDS) if model.format in f), ())
    recipe = picture(
        prompt,
        _size(model, values, pictures),
        asked if asked in family else model.format,
        pictures,
        model.edit,
    )
    spoken = len(prompt) / SPOKEN_A_SECOND if "text" in values else 4
    length = re.match(r"\d+", str(values.get("duration", values.get("seconds_total"))))
    recipe = replace(
        recipe, seconds=min(LONGEST_CLIP, max(1, int(length[0] if length else spoken)))
    )
    if mask is None or not pictures or model.edit == "upscale":
        return recipe
    width, height = pictures[0].width, pictures[0].height
    if (mask.width, mask.height) != (width, height):
        raise inputs.BadInput("mask must be the same size as the image")
    filled = replace(recipe, edit="fill", mask=mask.sha256, mask_marks=model.mask_marks)
    return replace(filled, width=width, height=height)


def _size(model: Model, values: Json, pictures: list[Upload]) -> tuple[int, int]:
    width, height = (pictures[0].width, pictures[0].height) if pictures else (1024, 1024)
    size = values.get("image_size") or values.get("size")
    ratio = str(values.get("aspect_ratio"))
    megapixels = MEGAPIXELS.get(str(values.get("resolution", values.get("megapixels"))), 1)
    if model.edit == "upscale":
        names = ("scale", "upscale_factor", "scale_factor")
        factor = next((values[name] for name in names if name in values), 4)
        width, height = width * factor, height * factor
    elif isinstance(size, dict):
        width, height = size.get("width", 512), size.get("height", 512)
    elif exact := re.fullmatch(r"(\d+)x(\d+)", str(size)):
        width, height = int(exact[1]), int(exact[2])
    elif size in SIZE_PRESETS:
        width, height = SIZE_PRESETS[size]
    elif re.fullmatch(r"\d+:\d+", ratio):  # It overrides `width` and `height`.
        width, height = shape(ratio, megapixels * 1024**2)
    elif megapixels != 1:
        width, height = shape(f"{width}:{height}", megapixels * 1024**2)
    else:
        width, height = values.get("width") or width, values.get("height") or height
    return max(1, round(width)), max(1, round(height))

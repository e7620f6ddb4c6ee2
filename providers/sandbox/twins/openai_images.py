"""OpenAI's rules for an image call: its fields, sizes, files and tokens."""

import math
import re
from dataclasses import replace

from providers.sandbox.inputs import MEGABYTE, BadInput
from providers.sandbox.jobs import Recipe, Upload
from providers.sandbox.schemas import array, check, choice, integer, record, text
from providers.sandbox.twins.base import Call, picture
from providers.sandbox.twins.chat import NOT_STREAMED
from providers.sandbox.twins.inline import InlineTwin, tokens
from providers.sandbox.wire import Json, Part, Refusal, Request

# Output tokens at 1024 × 1024. Left to itself, the model picks a dear quality.
TOKENS = {"low": 196, "medium": 439, "high": 1756, "xhigh": 3122, "max": 7024}
# The cells along a picture's long side, from which its tokens at any size follow.
_CELLS = dict(zip(TOKENS, (16, 24, 48, 64, 96), strict=True))
_GPT_IMAGE_2_CELLS = {"low": 16, "medium": 48, "high": 96}
AUTO_QUALITY, MOST_IMAGES, MOST_INPUT_TOKENS = "high", 16, 1536
FIELDS = {
    "model": text(),
    "prompt": text(minLength=1, maxLength=32_000),
    "size": text(),
    "quality": choice("auto", *TOKENS),
    "background": choice("auto", "opaque", "transparent"),
    "output_format": choice("png", "jpeg", "webp"),
    "output_compression": integer(0, 100),
    "n": integer(1, 10),
    "moderation": choice("auto", "low"),
    "complexity": choice("low", "medium", "high"),
    "stream": NOT_STREAMED,
    "user": text(),
}
LINK = record("image_url", image_url=text(maxLength=20 * MEGABYTE))
GENERATION = record("model", "prompt", **FIELDS)
JSON_EDIT = record(
    *("model", "prompt", "images"),
    **FIELDS,
    images=array(LINK, minItems=1, maxItems=MOST_IMAGES),
    mask=LINK,
)
CODES = {
    "missing": "missing_required_parameter",
    "unknown": "unknown_parameter",
    "type": "invalid_type",
}


def invalid(param: str, message: str, code: str = "invalid_value") -> Refusal:
    return Refusal(400, code, message, details={"param": param})


def bad_file(param: str, message: str) -> Refusal:
    details = {"param": param, "type": "image_generation_user_error"}
    return Refusal(400, "invalid_image_file", f"Invalid image data: {message}.", details=details)


def validate(schema: Json, body: Json) -> None:
    for problem in check(schema, body):
        unknown = problem.kind == "unknown"
        message = f"Unknown parameter: '{problem.field}'." if unknown else f"{problem}."
        raise invalid(problem.field, message, CODES.get(problem.kind, "invalid_value"))


def form_fields(request: Request) -> Json:
    """The parts of a multipart call that are not files, typed as they would be in JSON."""
    fields: Json = {}
    for name, part in request.parts():
        if part.filename is None:
            value = part.data.decode(errors="replace")
            counts = name in ("n", "output_compression") and value.isdecimal()
            fields[name] = (
                int(value) if counts else False if (name, value) == ("stream", "false") else value
            )
    return fields


def form_files(twin: InlineTwin, call: Call) -> tuple[list[Upload], Upload | None]:
    files = [(name, part) for name, part in call.request.parts() if part.filename is not None]
    names = [name for name, _ in files]
    if unknown := next((n for n in names if n not in ("image", "image[]", "mask")), None):
        raise invalid(unknown, f"Unknown parameter: '{unknown}'.", "unknown_parameter")
    if names.count("image") > 1:
        raise invalid("image", "Duplicate parameter: 'image'. Use image[].", "duplicate_parameter")
    if not 1 <= len(names) - names.count("mask") <= MOST_IMAGES:
        raise invalid("image", f"Give 1 to {MOST_IMAGES} files as 'image'.", CODES["missing"])
    taken = [(name, _take_part(twin, call, name, part)) for name, part in files]
    return [upload for name, upload in taken if name != "mask"], dict(taken).get("mask")


def linked_files(twin: InlineTwin, call: Call, body: Json) -> tuple[list[Upload], Upload | None]:
    def take(name: str, link: Json) -> Upload:
        try:
            return twin.take_link(call, name, link["image_url"])
        except BadInput as error:
            raise bad_file(f"{name}.image_url", f"the file {error}") from error

    pictures = [take(f"images[{index}]", link) for index, link in enumerate(body["images"])]
    return pictures, take("mask", body["mask"]) if "mask" in body else None


def _take_part(twin: InlineTwin, call: Call, name: str, part: Part) -> Upload:
    if len(part.data) >= 50 * MEGABYTE:
        raise bad_file(name, "the file must be under 50 MB")
    try:
        claimed = part.content_type or "application/octet-stream"
        return twin.take_picture(call, part.filename or name, part.data, claimed)
    except BadInput as error:
        raise bad_file(name, f"the file {error}") from error


def recipe(twin: InlineTwin, body: Json, pictures: list[Upload], mask: Upload | None) -> Recipe:
    file_format = body.get("output_format", "png")
    if body["model"] == "gpt-image-2" and body.get("quality") in ("xhigh", "max"):
        raise invalid("quality", "This model takes low, medium, high or auto.")
    if "output_compression" in body and file_format == "png":
        raise invalid("output_compression", "Compression needs jpeg or webp.")
    made = picture(body["prompt"], _size(body.get("size", "auto")), file_format, pictures)
    if body.get("background") == "transparent":
        if file_format == "jpeg":
            raise invalid("background", "A transparent background needs png or webp.")
        made = replace(made, edit="cutout")
    if mask is None:
        return made
    from providers.sandbox.art.edits import has_alpha

    if mask.format != "png" or mask.size >= 4 * MEGABYTE:
        raise bad_file("mask", "the mask must be a PNG under 4 MB")
    if (mask.width, mask.height) != (pictures[0].width, pictures[0].height):
        raise bad_file("mask", "the mask must be the size of the first image")
    if not has_alpha(twin.store.read(mask.sha256)):
        raise bad_file("mask", "the mask has no alpha channel")
    return replace(made, edit="fill", mask=mask.sha256, mask_marks="transparent")


def _size(size: str) -> tuple[int, int]:
    if size == "auto":
        return 1024, 1024
    if match := re.fullmatch(r"(\d{1,4})x(\d{1,4})", size):
        width, height = int(match[1]), int(match[2])
        long, short = max(width, height), min(width, height)
        fits = long <= min(3840, 3 * short) and 655_360 <= width * height <= 8_294_400
        if fits and width % 16 == height % 16 == 0:
            return width, height
    raise invalid("size", f"Invalid size '{size}'.")


def usage(made: Recipe, quality: str, count: int, pictures: list[Upload], model: str = "") -> Json:
    read = tokens(made.prompt)
    patches = (math.ceil(each.width / 16) * math.ceil(each.height / 16) for each in pictures)
    seen = sum(min(MOST_INPUT_TOKENS, each) for each in patches)
    along = (_GPT_IMAGE_2_CELLS if model == "gpt-image-2" else _CELLS)[quality]
    across = round(along * min(made.width, made.height) / max(made.width, made.height))
    drawn = count * math.ceil(along * across * (0.5 + made.width * made.height / 4e6))
    return {
        "input_tokens": read + seen,
        "input_tokens_details": {"image_tokens": seen, "text_tokens": read},
        "output_tokens": drawn,
        "output_tokens_details": {"image_tokens": drawn, "text_tokens": 0},
        "total_tokens": read + seen + drawn,
    }

"""How many of a price's units one output is expected to take."""

import math
import re
from decimal import Decimal

from providers.description import ModelDescription, Options, Rate
from providers.description.options import as_text, with_defaults
from providers.description.shapes import MEGAPIXEL, shape_of

USUAL_CHARACTERS = 200
USUAL_ANSWER_TOKENS = 1000
# English takes about four bytes to a token. Counting bytes allows for scripts that take more.
_BYTES_IN_A_TOKEN = 4
# A guess moves in steps, so that the price shown does not change with each word typed.
_TOKEN_STEP = 250
_NUMBER = r"(\d{1,9}(?:\.\d+)?)"


def quantity(
    model: ModelDescription, rate: Rate, options: Options, prompt: str | None
) -> Decimal | None:
    """None when neither the options nor the rate say."""
    unwritten = prompt is None or (not prompt and model.prompt == "required")
    text = "x" * USUAL_CHARACTERS if unwritten else prompt or ""
    match rate.unit:
        case "output":
            return rate.quantity or Decimal(1)
        case "megapixel":
            return _megapixels(model, options) or rate.quantity or _usual_size(model, options)
        case "second":
            return seconds(model, options) or rate.quantity
        case "character":
            # With no prompt, the text that is paid for is somewhere that Studio cannot count.
            return Decimal(len(text)) if text and model.prompt != "ignored" else rate.quantity
        case "token" if rate.part == "prompt":
            tokens = len(text.encode(errors="replace")) / _BYTES_IN_A_TOKEN
            return Decimal(math.ceil(tokens / _TOKEN_STEP) * _TOKEN_STEP)
        case "token" if model.kind == "text":
            limit = _figure(_NUMBER, _chosen(model, options, "max_tokens"))
            return limit or rate.quantity or Decimal(USUAL_ANSWER_TOKENS)
        case "token":
            return rate.quantity


def is_guess(model: ModelDescription, rate: Rate, options: Options) -> bool:
    """Whether the provider may count another number than `quantity` does."""
    match rate.unit:
        case "output":
            # What is added for a given picture depends on its size.
            return rate.part == "extra"
        case "megapixel":
            return _megapixels(model, options) is None
        case "second":
            return seconds(model, options) is None
        case "character":
            return model.prompt == "ignored"
        case "token":
            return True


def extra_files(model: ModelDescription, files: int) -> int:
    """How many of a request's files are beyond those that its list price allows for."""
    works_on_one = model.purpose in ("upscale", "remove_background", "restore")
    needed = max(sum(slot.min for slot in model.inputs), model.min_files, works_on_one)
    return max(files - needed, 0)


def seconds(model: ModelDescription, options: Options) -> Decimal | None:
    """The length that the options ask for. None when it is the model's to choose."""
    length = _figure(rf"{_NUMBER} ?(?:s|secs?|seconds?)?", _chosen(model, options, "duration"))
    option = model.option_for("duration")
    return length / 1000 if length and option and option.key.endswith("_ms") else length


def _megapixels(model: ModelDescription, options: Options) -> Decimal | None:
    """Rounded up, as they are billed."""
    shape = shape_of(model, options)
    resolution = _chosen(model, options, "resolution")
    if shape and shape.pixels:
        return Decimal(math.ceil(shape.pixels / MEGAPIXEL))
    if thousands := _figure(rf"{_NUMBER}k", resolution):
        return Decimal(math.ceil(thousands**2))
    if lines := _figure(rf"{_NUMBER}p", resolution):
        ratio = max(shape.ratio, 1 / shape.ratio) if shape else 16 / 9
        return Decimal(math.ceil(float(lines) ** 2 * ratio / MEGAPIXEL))
    stated = _figure(r"(\d{1,2}(?:\.\d+)?) ?(?:mp)?", resolution)
    return Decimal(math.ceil(stated)) if stated else None


def _usual_size(model: ModelDescription, options: Options) -> Decimal | None:
    """A shape with only a name, such as 16:9, is drawn at about one megapixel."""
    return Decimal(1) if shape_of(model, options) else None


def _chosen(model: ModelDescription, options: Options, role: str) -> str:
    option = model.option_for(role)
    return as_text(with_defaults(model, options).get(option.key)) if option else ""


def _figure(pattern: str, text: str) -> Decimal | None:
    match = re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII)
    return Decimal(match[1]) if match else None

"""From OpenAI's parameters to requests for one of Studio's models."""

from contextlib import suppress

from pydantic import JsonValue

from generations.access import Member
from generations.api import refusals
from generations.api.openai.schemas import ImageRequest
from generations.api.refusals import Refusal
from generations.lifecycle.validation import Checker, InvalidRequest, Request
from providers import options as option_rules
from providers import shapes
from providers.description import ModelDescription, Option, Options
from providers.models import ProviderModel
from providers.options import InvalidValue, as_text

# OpenAI's defaults. Tools send them unasked, so they say no more than leaving the field out.
_DEFAULTS = {
    "background": ["auto"],
    "input_fidelity": ["low"],
    "moderation": ["auto"],
    "output_compression": ["100"],
    "partial_images": ["0"],
    "quality": ["auto", "standard"],
    "style": ["vivid"],
}
_SYNONYMS = {"jpeg": "jpg", "jpg": "jpeg", "hd": "high"}


def image_model(member: Member, slug: str | None) -> ProviderModel:
    hint = "GET /v1/models lists the models."
    if not slug:
        raise refusals.invalid({"model": f"Name a model, since Studio has no default. {hint}"})
    try:
        model = Checker(member).model(slug)
    except InvalidRequest as error:
        message = f"{error.fields['model']} {hint}"
        raise Refusal(404, "model_not_found", message, fields=error.fields) from None
    if model.kind != "image":
        raise refusals.invalid({"model": f"{model.name} does not make images. Use /api/v1 for it."})
    return model


def requests_for(
    model: ProviderModel, body: ImageRequest, inputs: dict[str, list[str]], *, from_form: bool
) -> list[Request]:
    if body.stream:
        raise refusals.invalid({"stream": "Studio does not stream images. Leave this out."})
    description = model.description
    options = _shape(description, body.size) | _own_options(description, body, from_form)
    return [
        Request(model.slug, body.prompt or "", each, inputs, body.private)
        for each in _multiplied(description, options, body.n or 1)
    ]


def _shape(model: ModelDescription, size: str | None) -> Options:
    if not size or size == "auto":
        return {}
    if (shape := shapes.Shape.parse(size)) is None:
        raise refusals.invalid({"size": "Give a size such as 1536x1024, a ratio, or auto."})
    return shapes.nearest(model, shape)


def _own_options(model: ModelDescription, body: ImageRequest, from_form: bool) -> Options:
    """Those that the model does not have are passed on too, for the checks to refuse by name."""
    known = {option.key: option for option in model.options}
    options: Options = {}
    for key, value in (body.model_extra or {}).items():
        option, text = known.get(key), as_text(value)
        choices = [as_text(choice.value) for choice in option.choices] if option else []
        if text not in choices:
            if value is None or text in _DEFAULTS.get(key, ()):
                continue
            if _SYNONYMS.get(text) in choices:
                value = _SYNONYMS[text]
        options[key] = _typed(option, value) if option and from_form else value
    return options


def _typed(option: Option, text: str) -> JsonValue:
    try:
        return option_rules.from_text(option, text)
    except InvalidValue as error:
        raise refusals.invalid({option.key: str(error)}) from None


def _multiplied(model: ModelDescription, options: Options, n: int) -> list[Options]:
    """One generation if the model can make `n` at once, and otherwise `n` generations."""
    count, seed = model.option_for("count"), model.option_for("seed")
    if count and count.key not in options:
        with suppress(InvalidValue):
            return [options | {count.key: option_rules.clean_value(count, n)}]
        options = options | {count.key: 1}
    if seed and type(first := options.get(seed.key)) is int:
        # One seed for all would pay for the same picture `n` times.
        return [options | {seed.key: first + step} for step in range(n)]
    return [options] * n

"""From OpenAI's parameters to requests for one of Studio's models."""

import re
from contextlib import suppress

from pydantic import JsonValue

from generations.access import Member
from generations.api import errors, parsing
from generations.api.errors import APIError
from generations.api.openai import hints
from generations.api.openai.schemas import ImageRequest, Output
from generations.lifecycle.limits import check_model
from generations.lifecycle.validation import Checker, InvalidRequest, Request
from providers.catalogue import aliases
from providers.description import ModelDescription, Option, Options, shapes
from providers.description import options as option_rules
from providers.description.options import InvalidValue, as_text
from providers.description.translation import SHAPE_KEY, USUAL_PIXELS
from providers.models import ProviderModel

_TRANSPARENT = ("background", "transparent")
_RESOLUTION = re.compile(r"([1-8])K", re.IGNORECASE)


def image_model(member: Member, slug: str | None) -> ProviderModel:
    hint = "GET /v1/models lists the models."
    if not (slug := slug or aliases.default()):
        message = "Name a model, or ask an admin to run `studio addalias default MODEL`."
        raise errors.invalid({"model": f"{message} {hint}"})
    try:
        model = Checker(member).model(slug)
    except InvalidRequest as error:
        message = f"{error.fields['model']} {hint}"
        raise APIError(404, "model_not_found", message, fields=error.fields) from None
    check_model(member.token_limits, model)
    if model.kind != "image":
        raise errors.invalid({"model": f"{model.name} does not make images. Use /api/v1 for it."})
    return model


def output_of(body: ImageRequest) -> Output:
    given = {k: v for k, v in (body.model_extra or {}).items() if v != "auto"}
    if given.get("output_format") == "jpg":
        given["output_format"] = "jpeg"
    # Any other background, such as a colour, is for the model's own option of that name.
    if given.get("background") not in ("transparent", "opaque"):
        given.pop("background", None)
    return parsing.validated(Output, given)


def requests_for(
    model: ProviderModel, body: ImageRequest, inputs: dict[str, list[str]], *, from_form: bool
) -> list[Request]:
    description, output = model.description, output_of(body)
    options = (
        _size(description, body.size)
        | _own_options(description, body, from_form)
        | _background(description, output)
        | _format(description, output)
    )
    if model.routes:
        options = _for_any_provider(model, options, body, output)
    return [
        Request(model.slug, body.prompt or "", options, inputs, body.private, count=body.n or 1)
    ]


def _for_any_provider(
    family: ProviderModel, options: Options, body: ImageRequest, output: Output
) -> Options:
    """Each option shuts out the providers that lack it, so hints but quality are left out."""
    extra = body.model_extra or {}
    spared = {key for key, value in extra.items() if hints.is_hint(key, value, None)}
    if extra.get("quality") != "auto":
        spared.discard("quality")
    if output.output_format != "svg" and output.background != "transparent":
        spared.add("output_format")  # Studio converts the result.
    options = {key: value for key, value in options.items() if key not in spared}
    # The family's own shapes are ratios. A provider that takes pixels gets the very size.
    shape = shapes.Shape.parse(body.size or "")
    pixels = shape.pixels or 0 if shape else 0
    if shape and pixels >= USUAL_PIXELS.start and options.get("resolution", "1K") == "1K":
        for own in filter(None, (route.description.option_for("shape") for route in family.routes)):
            with suppress(InvalidValue):
                exact = option_rules.clean_value(own, "{}x{}".format(*shape.sides))
                return {k: v for k, v in options.items() if k != SHAPE_KEY} | {own.key: exact}
    return options


def _size(model: ModelDescription, size: str | None) -> Options:
    if not size or size == "auto":
        return {}
    if named := _RESOLUTION.fullmatch(size):
        side = int(named[1]) * 1024
        return _resolution(model, side) or shapes.nearest(model, shapes.Shape(1, side * side))
    if (shape := shapes.Shape.parse(size)) is None:
        raise errors.invalid({"size": "Give a size such as 1536x1024, a ratio, 4K, or auto."})
    resolution = _resolution(model, max(shape.sides)) if shape.pixels else {}
    return shapes.nearest(model, shape) | resolution


def _resolution(model: ModelDescription, longer_side: int) -> Options:
    """For a model that sells 1K, 2K and 4K: the highest that the size reaches, or its lowest."""
    for option in model.options:
        offered = {
            int(named[1]): choice.value
            for choice in option.choices
            if (named := _RESOLUTION.fullmatch(as_text(choice.value)))
        }
        if offered:
            # 3840 is 4K and 1920 is 2K, but DALL·E's everyday 1792 must not cost more.
            reached = [k for k in offered if longer_side >= k * 960]
            return {option.key: offered[max(reached, default=min(offered))]}
    return {}


def _own_options(model: ModelDescription, body: ImageRequest, from_form: bool) -> Options:
    """Those that the model does not have are passed on too, for the checks to refuse by name."""
    options: Options = {}
    for key, value in (body.model_extra or {}).items():
        option = _option(model, key)
        if key in ("output_format", "output_compression") or (key, value) == _TRANSPARENT:
            continue
        if not hints.is_hint(key, value, option):
            options[key] = _typed(option, value) if option and from_form else value
        elif (choice := hints.heeded(key, value, option)) is not None:
            options[key] = choice
    return options


def _background(model: ModelDescription, output: Output) -> Options:
    """Transparency is no hint: a caller who needs it has no use for a picture without."""
    if output.background != "transparent":
        return {}
    if output.output_format == "jpeg":
        raise errors.invalid({"background": "A JPEG cannot be transparent. Ask for png or webp."})
    if "transparent" in _choices(model, "background"):
        return {"background": "transparent"}
    if model.purpose == "remove_background":
        return {}
    message = (
        f"{model.name} cannot make a transparent background, and nothing was charged. Leave this "
        "out, and send the result to a model that removes backgrounds."
    )
    raise errors.invalid({"background": message})


def _format(model: ModelDescription, output: Output) -> Options:
    """The model's own format where it has the one asked for. Otherwise the result is converted."""
    name, choices = output.output_format, _choices(model, "output_format")
    # Catalogues have no field for it, but every vector model says so in its id.
    if name == "svg" and name not in choices and not re.search("vector|svg", model.id):
        message = f"{model.name} draws no SVG. Ask for png, jpeg or webp, or use a vector model."
        raise errors.invalid({"output_format": message})
    if not name and output.background != "transparent":
        return {}
    # A PNG loses nothing on its way to another format, and keeps transparency.
    wanted = (name, "jpg" if name == "jpeg" else None, "png")
    return next(({"output_format": each} for each in wanted if each in choices), {})


def _option(model: ModelDescription, key: str) -> Option | None:
    return next((option for option in model.options if option.key == key), None)


def _choices(model: ModelDescription, key: str) -> list[str]:
    option = _option(model, key)
    return [as_text(choice.value) for choice in option.choices] if option else []


def _typed(option: Option, text: str) -> JsonValue:
    try:
        return option_rules.from_text(option, text)
    except InvalidValue as error:
        raise errors.invalid({option.key: str(error)}) from None

"""Saying one request in the words of each provider of a model. Nothing is dropped silently."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from pydantic import JsonValue

from providers.description import Choice, Input, ModelDescription, Option, Options, shapes
from providers.description.options import (
    InvalidValue,
    as_text,
    clean_value,
    from_text,
    output_count,
    sides_of,
)
from providers.description.shapes import MEGAPIXEL, Shape

_File = TypeVar("_File")

SHAPE_KEY = "aspect_ratio"
_SIZE_ROLES = ("shape", "width", "height")
_SAME_KEYS = {
    "guidance_scale": "guidance",
    "num_inference_steps": "steps",
    "num_steps": "steps",
    "prompt_strength": "strength",
    "prompt_upsampling": "enhance_prompt",
    "expand_prompt": "enhance_prompt",
}
_SAME_VALUES = {"jpg": "jpeg", "jpeg": "jpg", "0.5K": "512", "512": "0.5K", "4k": "4K", "4K": "4k"}
_TIER = re.compile(r"(0\.5|[1-8])K")
# What a provider that takes only a ratio draws: 1024 × 768 to 1792 × 1024.
USUAL_PIXELS = range(MEGAPIXEL * 7 // 10, MEGAPIXEL * 18 // 10)
_RATIO_TOLERANCE = 0.03
_SIZE_TOLERANCE = 0.1


def meaning(option: Option) -> str:
    """What options of different providers share when they set the same thing."""
    if option.choices and all(_TIER.fullmatch(as_text(each.value)) for each in option.choices):
        return "tier"
    if option.role == "resolution":
        values = [as_text(each.value) for each in option.choices]
        # A video's 4K stands beside 720p, and is no picture's tier.
        tiered = any(map(_TIER.fullmatch, values)) and not any(v.endswith("p") for v in values)
        return "tier" if tiered else option.key
    return option.role or _SAME_KEYS.get(option.key, option.key)


def options_for(
    target: ModelDescription, family: Sequence[ModelDescription], given: Options
) -> tuple[Options, dict[str, str]]:
    """`given`, under any provider's names, as the target's; and why not, for each that it lacks.

    A count is left out: see `count_in`.
    """
    options: Options = {}
    errors = {}
    own = {meaning(option): option for option in reversed(target.options)}
    sizes: dict[str, tuple[Option, JsonValue]] = {}
    for key, value in given.items():
        source = _source(key, value, [target, *family])
        if source is None:
            errors[key] = f"No provider of this model has an option “{key[:80]}”."
        elif source.role in _SIZE_ROLES and value is not None:
            sizes[source.role] = source, value
        elif value is not None and not (source.role == "count" and _takes(source, value)):
            try:
                options |= _carried(source, value, own.get(meaning(source)))
            except InvalidValue as error:
                errors[key] = str(error)
    if sizes:
        try:
            options |= _sized(target, sizes)
        except InvalidValue as error:
            errors[next(iter(sizes.values()))[0].key] = str(error)
    return options, errors


def count_in(family: Sequence[ModelDescription], given: Options) -> int:
    """The outputs that `given` asks for under any provider's name for a count."""
    counted = ((model, model.option_for("count")) for model in family)
    asked = (output_count(model, given) for model, own in counted if own and own.key in given)
    return max(asked, default=1)


def inputs_for(
    target: ModelDescription,
    family: Sequence[ModelDescription],
    given: Mapping[str, Sequence[_File]],
) -> dict[str, list[_File]]:
    """The files under the target's keys. One with no place keeps its key, to be refused."""
    inputs: dict[str, list[_File]] = {}
    for key, files in given.items():
        place = key
        owner = next((model for model in family if model.input_named(key)), None)
        if not target.input_named(key) and owner and (slot := owner.input_named(key)):
            theirs, ours = _alike(owner, slot), _alike(target, slot)
            place = next((our.key for our in ours[theirs.index(slot) :]), key)
        if files:
            inputs.setdefault(place, []).extend(files)
    return inputs


def merged(key: str, name: str, family: Sequence[ModelDescription]) -> ModelDescription:
    """All that any provider offers. An option has no default, since each provider has its own."""
    roomiest = max(family, key=lambda m: (len(m.inputs), sum(slot.max for slot in m.inputs)))
    needs_none = any(not m.min_files and not any(s.min for s in m.inputs) for m in family)
    options: dict[str, Option] = {}
    for option in (option for model in family for option in model.options):
        if option.role not in (*_SIZE_ROLES, "count"):
            options[meaning(option)] = _joined(options.get(meaning(option)), option)
    by_key = {option.key: option for option in reversed(options.values())}
    limits = [model.prompt_max for model in family]
    # A family lasts as long as one provider has it.
    ends = [model.shutdown_date for model in family]
    return ModelDescription(
        id=key,
        name=name,
        kind=roomiest.kind,
        purpose=roomiest.purpose,
        summary=next((model.summary for model in family if model.summary), ""),
        prompt=roomiest.prompt,
        prompt_max=max(filter(None, limits)) if all(limits) else None,
        inputs=tuple(s.model_copy(update={"min": 0}) if needs_none else s for s in roomiest.inputs),
        min_files=min(model.min_files for model in family),
        max_files=roomiest.max_files,
        options=(*_shape_option(family), *reversed(by_key.values())),
        deprecated=all(model.is_ending for model in family),
        shutdown_date=max(filter(None, ends)) if all(ends) else None,
    )


def _source(key: str, value: JsonValue, family: Sequence[ModelDescription]) -> Option | None:
    """Providers use one name for different things, so the one that takes the value decides."""
    named = [option for model in family for option in model.options if option.key == key]
    return next((option for option in named if _takes(option, value)), next(iter(named), None))


def _takes(option: Option, value: JsonValue) -> bool:
    try:
        clean_value(option, value)
    except InvalidValue:
        return False
    return True


def _carried(source: Option, value: JsonValue, option: Option | None) -> Options:
    value = clean_value(source, value)
    text = as_text(value)
    if option is None:
        # Any seed, and the size that a provider with no choice draws anyway.
        if (source.role == "seed" and text.startswith("-")) or text == "1K":
            return {}
        raise InvalidValue(f"It has no choice of {source.label.lower()}.")
    spellings = [text, _SAME_VALUES.get(text, text)]
    if source.role == "duration":
        spellings += [text.removesuffix("s"), f"{text}s"]
    for spelling in () if _takes(option, value) else spellings:
        with suppress(InvalidValue):
            return {option.key: from_text(option, spelling)}
    return {option.key: clean_value(option, value)}


def _sized(target: ModelDescription, sizes: Mapping[str, tuple[Option, JsonValue]]) -> Options:
    theirs = ModelDescription(
        id="", name="", kind=target.kind, options=tuple(option for option, _ in sizes.values())
    )
    asked = {option.key: clean_value(option, value) for option, value in sizes.values()}
    if all(option in target.options for option in theirs.options):
        return asked
    wanted = shapes.shape_of(theirs, asked)
    if wanted is None:
        return _left_open(target, asked)
    options = shapes.nearest(target, wanted)
    got = shapes.shape_of(target, options) if options else None
    if got is None or got.distance(wanted)[0] > _RATIO_TOLERANCE:
        raise InvalidValue(f"It has no {Shape(wanted.ratio)}.")
    if wanted.pixels and not (
        got.distance(wanted)[1] <= _SIZE_TOLERANCE if got.pixels else wanted.pixels in USUAL_PIXELS
    ):
        raise InvalidValue(f"It cannot draw {wanted}.")
    own = target.option_for("shape")
    if own and not _takes(own, options[own.key]):
        raise InvalidValue(f"It cannot draw {wanted}.")
    return options


def _left_open(target: ModelDescription, asked: Options) -> Options:
    """For a value such as "auto", which leaves the shape to the model or to its input."""
    if not {"auto", "match_input_image"} & set(map(as_text, asked.values())):
        raise InvalidValue("Give both a width and a height, or a shape such as 16:9.")
    own = target.option_for("shape")
    for value in ("auto", "match_input_image"):
        if own and _takes(own, value):
            return {own.key: value}
    if "match_input_image" in asked.values() and shapes.shape_of(target, {}):
        raise InvalidValue("It cannot follow the shape of its input.")
    return {}


def _alike(model: ModelDescription, slot: Input) -> list[Input]:
    kind = slot.media_types[0].partition("/")[0] if slot.media_types else ""
    return [
        each
        for each in model.inputs
        if each.role == slot.role
        and (each == slot or any(name.startswith(kind) for name in each.media_types))
    ]


def _joined(first: Option | None, option: Option) -> Option:
    if first is None:
        key = "resolution" if meaning(option) == "tier" else option.key
        label = "Resolution" if key != option.key else option.label
        return option.model_copy(
            update={"key": key, "label": label, "default": None, "required": False}
        )
    if first.type != "choice" or option.type != "choice":
        return first
    known = {as_text(choice.value) for choice in first.choices}
    known |= {_SAME_VALUES.get(text, text) for text in known}
    if option.role == "duration":
        known |= {spelled for text in known for spelled in (text.removesuffix("s"), f"{text}s")}
    more = (choice for choice in option.choices if as_text(choice.value) not in known)
    return first.model_copy(update={"choices": (*first.choices, *more)})


def _shape_option(family: Sequence[ModelDescription]) -> Iterator[Option]:
    ratios: dict[float, bool] = {}
    for model in family:
        option = model.option_for("shape")
        for choice in option.choices if option else ():
            shape = Shape.parse(as_text(choice.value))
            if ratio := shape.ratio if shape else choice.ratio:
                # 1792x1024 and 16:9 are one shape, and the plain ratio is its better name.
                plain = not sides_of(as_text(choice.value))
                ratios[ratio] = plain or ratios.get(ratio, False)
        if not option and model.option_for("width"):
            ratios |= dict.fromkeys((1, 4 / 3, 3 / 4, 3 / 2, 2 / 3, 16 / 9, 9 / 16), True)
    kept: list[Shape] = []
    for shape in map(Shape, sorted(ratios, key=lambda ratio: not ratios[ratio])):
        if all(shape.distance(other)[0] > _RATIO_TOLERANCE for other in kept):
            kept.append(shape)
    if kept:
        choices = tuple(Choice(value=str(s), label=str(s), ratio=s.ratio) for s in kept)
        yield Option(key=SHAPE_KEY, type="choice", label="Shape", choices=choices, role="shape")

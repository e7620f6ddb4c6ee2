"""Describes OpenRouter's models from its listings."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from providers.adapters import chat, parsing
from providers.adapters.descriptions import help_of, label_of, name_of, read_option
from providers.adapters.gemini import catalogue as gemini
from providers.adapters.inline import COUNT
from providers.adapters.openai import catalogue as openai
from providers.adapters.parsing import Fields
from providers.description import Input, ModelDescription, Option, Options, Rate
from providers.money import Money

# Of its hundreds of text models these are offered at once. `studio addmodel` adds any other.
TEXT_MODELS = ("openai/gpt-6-luna", "google/gemini-3.5-flash-lite", "anthropic/claude-haiku-4.5")
# These set the price, so one is always sent.
PRICED_BY = {"resolution": "1K", "quality": "medium"}
# `size` can contradict the shape and the resolution. The others are not the member's to set.
LEFT_OUT = ("size", "input_references", "n", "stream", "provider", "model", "prompt")
# What GPT Image draws at each resolution, taken to be square, which is dearest.
_GPT_SIZES = {"2K": "2048x2048", "4K": "2880x2880"}


def text_model(model_id: str, entry: Fields) -> ModelDescription | None:
    architecture, prices = (parsing.fields(entry.get(n)) for n in ("architecture", "pricing"))
    if parsing.items(architecture.get("output_modalities")) != ["text"]:
        return None
    read, written = (parsing.decimal(prices.get(name)) for name in ("prompt", "completion"))
    # A router, whose price depends on the model that it picks, lists a negative one.
    rates = None
    if read is not None and written is not None and min(read, written) >= 0:
        rates = (read * chat.MILLION, written * chat.MILLION)
    return chat.text_model(
        model_id,
        model_name(entry, model_id),
        rates,
        vision="image" in parsing.items(architecture.get("input_modalities")),
        summary=help_of(entry.get("description")),
    ).model_copy(update={"shutdown_date": _last_day(entry)})


def picture_model(model_id: str, entry: Fields, hosts: Sequence[Fields] = ()) -> ModelDescription:
    parameters = _taken_by_all([entry, *hosts])
    options = tuple(filter(None, (_option(key, each) for key, each in parameters.items())))
    references = parameters.get("input_references", {})
    least, most = (parsing.count(references.get(name)) or 0 for name in ("min", "max"))
    pictures = Input(
        key="image",
        label="Pictures",
        min=min(least, most),
        max=most,
        max_bytes=5_000_000,
        as_list=True,
    )
    # Each picture is a call of its own, and equal seeds would buy the same one again.
    count = () if "seed" in parameters else (COUNT,)
    return ModelDescription(
        id=model_id,
        name=model_name(entry, model_id),
        kind="image",
        purpose="edit" if pictures.min else "create",
        summary=help_of(entry.get("description")),
        inputs=(pictures,) if most else (),
        options=(*options, *count),
        rates=tuple(rate for host in hosts for rate in _rates(model_id, host, options)),
        deprecated=model_id.removeprefix("google/") in gemini.DEPRECATED,
        shutdown_date=_last_day(entry),
    )


def model_name(entry: Fields, model_id: str) -> str:
    """Without the maker, as in "Google: Nano Banana"."""
    return name_of(parsing.text(entry.get("name")).rpartition(": ")[2], model_id)


def _last_day(entry: Fields) -> date | None:
    moment = parsing.moment(entry.get("expiration_date"))
    return moment.date() if moment else None


def _taken_by_all(listings: Sequence[Fields]) -> dict[str, Fields]:
    """Any host may get the call, and one that lacks a field ignores it and still bills."""
    first, *others = [
        parsing.fields(listing["supported_parameters"])
        for listing in listings
        if isinstance(listing.get("supported_parameters"), dict)
    ] or [{}]
    shared: dict[str, Fields] = {}
    for key in (key for key in first if all(key in other for other in others)):
        forms = [parsing.fields(each[key]) for each in (first, *others)]
        lists = [parsing.items(form.get("values")) for form in forms]
        lows, highs = (
            [n for form in forms if (n := parsing.count(form.get(end))) is not None]
            for end in ("min", "max")
        )
        shared[key] = {
            "type": forms[0].get("type"),
            "options": [value for value in lists[0] if all(value in each for each in lists)],
            "min": max(lows, default=None),
            "max": min(highs, default=None),
        }
    return shared


def _option(key: str, parameter: Fields) -> Option | None:
    # A body with a duration would be taken for a video's.
    if key in (*LEFT_OUT, "duration", ""):
        return None
    # "boolean" says only that the field is taken.
    if key == "seed":
        return Option(key=key, type="integer", label=label_of(key), minimum=0, role="seed")
    if parameter["type"] == "range":
        return read_option(key, "integer", parameter, "")
    option = read_option(key, "choice", parameter, "")
    if parameter["type"] != "enum" or not option.choices:
        return None
    if key not in PRICED_BY:
        return option
    values = [choice.value for choice in option.choices]
    default = PRICED_BY[key] if PRICED_BY[key] in values else values[0]
    role = "resolution" if key == "resolution" else ""
    return option.model_copy(update={"default": default, "required": True, "role": role})


def _rates(model_id: str, host: Fields, options: Sequence[Option]) -> Iterator[Rate]:
    variants: list[tuple[str, Rate]] = []
    for line in map(parsing.fields, parsing.items(host.get("pricing"))):
        price, unit = parsing.decimal(line.get("cost_usd")), line.get("unit")
        if line.get("billable") != "output_image" or price is None or not parsing.money(price):
            continue
        if unit == "token":
            yield from _token_rates(model_id.partition("/")[2], price)
        elif unit in ("image", "request", "megapixel"):
            rate = Rate(
                price=Money(price),
                unit="megapixel" if unit == "megapixel" else "output",
                quantity=Decimal(1),
            )
            variants.append((parsing.text(line.get("variant")).lower(), rate))
    has_plain = any(not variant for variant, _ in variants)
    for variant, rate in variants:
        cases = _cases(variant, options)
        yield from (rate.model_copy(update={"when": when}) for when in cases)
        # Of the rates with no condition the dearest holds, so these are a ceiling.
        if not cases or not has_plain:
            yield rate


def _cases(variant: str, options: Sequence[Option]) -> list[Options]:
    """The options under which a variant such as `medium_2k` holds. Empty if Studio cannot tell."""
    if variant == "high_resolution":
        # Where it begins is not stated, so it is taken for anything above 1K.
        sizes = (str(c.value) for o in options if o.role == "resolution" for c in o.choices)
        return [{"resolution": size} for size in sizes if size.endswith("K") and size != "1K"]
    named = {str(c.value).lower(): (o.key, c.value) for o in options for c in o.choices}
    parts = [variant] if variant in named else variant.split("_")
    return [dict(named[part] for part in parts)] if all(part in named for part in parts) else []


def is_billed_by_token(model_id: str) -> bool:
    """For pictures and video, whose rates are worked out from a usual number of tokens."""
    name = model_id.partition("/")[2]
    return name in gemini.MODELS or name in openai.PICTURE_MODELS or name.startswith("seedance")


def _token_rates(name: str, price: Decimal) -> Sequence[Rate]:
    """A price by token gives an estimate only where the maker's count of tokens is known."""
    if model := gemini.MODELS.get(name):
        usual = Rate(price=Money(price * model.sizes.get("1K", 0)))
        return (usual, *gemini.picture_rates(model, "resolution", price)) if model.sizes else ()
    if name in openai.PICTURE_MODELS:
        return openai.picture_rates(tuple(openai.TOKENS), price, name, "resolution", _GPT_SIZES)
    return ()

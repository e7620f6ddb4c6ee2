"""Making several outputs of one request, each different, on any model."""

from contextlib import suppress

from providers.description import ModelDescription, Option, Options
from providers.description.options import (
    InvalidValue,
    as_text,
    clean_value,
    from_text,
    output_count,
    without_role,
)
from providers.models import ProviderModel

# The largest that fits a signed 32-bit number, for a model that states no limit.
_LARGEST_SEED = 2**31 - 1


def split(model: ProviderModel, options: Options, count: int = 1, after: int = 0) -> list[Options]:
    """The options of each job. A model's own count option takes as many outputs as it can.

    `after` is the number of outputs that have had their seeds already.
    """
    description = model.description
    shares = _shares(description, options, count) if count > 1 else [options]
    jobs, made = [], after
    for job in (job for share in shares for job in model.adapter_class.split(share)):
        jobs.append(job | _seeds(description, options, made) if made else job)
        made += output_count(description, job)
    return jobs


def without_count(model: ModelDescription, options: Options) -> Options:
    return without_role(model, options, "count")


def _shares(model: ModelDescription, options: Options, count: int) -> list[Options]:
    own = model.option_for("count")
    shares = []
    while count > 0:
        size, share = _largest_share(own, count) if own else (1, {})
        shares.append(options | share)
        count -= size
    return shares


def _largest_share(own: Option, count: int) -> tuple[int, Options]:
    for size in range(count, 0, -1):
        with suppress(InvalidValue):
            return size, {own.key: from_text(own, str(size))}
    return 1, {}


def _seeds(model: ModelDescription, options: Options, step: int) -> Options:
    """A fixed seed, moved on by `step`: equal seeds would buy one picture several times."""
    option = model.option_for("seed")
    key = option.key if option else "seed"
    # A seed inside a free-form object reaches the model too.
    moved: Options = {
        name: value | {key: _next(seed, step, 0, _LARGEST_SEED)}
        for name, value in options.items()
        if isinstance(value, dict) and type(seed := value.get(key)) is int and seed >= 0
    }
    text = as_text(options.get(key)).removesuffix(".0")
    if option and text.isdecimal() and len(text) < 20:
        low = max(int(option.minimum or 0), 0)
        high = _LARGEST_SEED if option.maximum is None else int(option.maximum)
        number = _next(int(text), step, low, high)
        with suppress(InvalidValue):
            moved[key] = clean_value(option, str(number) if option.type == "text" else number)
    return moved


def _next(seed: int, step: int, low: int, high: int) -> int:
    # Near the top they count down, so that none passes the largest that the model takes.
    if seed > high - 10 and seed >= low + 10:
        return seed - step
    return low + (seed - low + step) % (high - low + 1)

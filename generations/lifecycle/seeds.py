"""Seeds, so that any result can be made again.

A generation's options stay as they were asked. The seed that Studio picks is in its job's.
"""

import hashlib
import json
import math
import re
import secrets
from collections.abc import Mapping, Sequence

from pydantic import JsonValue

from generations.models import Asset, Job
from providers.contract import Result
from providers.description import ModelDescription, Option, Options
from providers.description import options as option_rules
from providers.description.options import without_role

# The largest that fits a signed 32-bit number, for a model that states no limit.
_LARGEST_PICKED = 2**31 - 1


def fixed(model: ModelDescription, options: Options) -> int | None:
    """The seed that these options fix. A negative one asks the provider for any."""
    option = model.option_for("seed")
    return _as_seed(options.get(option.key)) if option else None


def with_seed(model: ModelDescription, options: Options) -> Options:
    """One job's options, with a new seed unless one was asked for or the model takes none."""
    option = model.option_for("seed")
    if option is None or option.choices or not _left_open(option, options):
        return options
    # From 1: some providers read 0 as "any".
    low = max(math.ceil(option.minimum or 0), 1)
    high = _LARGEST_PICKED if option.maximum is None else int(min(option.maximum, _LARGEST_PICKED))
    if low > high:
        return options
    return _with(option, options, low + secrets.randbelow(high - low + 1)) or options


def without(model: ModelDescription, options: Options) -> Options:
    return without_role(model, options, "seed")


def of_result(job: Job, result: Result) -> int | None:
    """The seed that the provider reports for an output, else the one that was sent."""
    if result.seed is not None and result.seed >= 0:
        return _as_seed(result.seed)
    return fixed(job.model.description, job.options)


def made_together(asset: Asset) -> int:
    """How many outputs of one job share this one's seed. It repeats them only all together."""
    if asset.seed is None or asset.job_id is None:
        return 1
    deleted = list((asset.job.deleted_outputs or {}).values()) if asset.job else []
    return Asset.objects.filter(job=asset.job_id, seed=asset.seed).count() + deleted.count(
        asset.seed
    )


def repeating(asset: Asset) -> Options | None:
    """The options that make this very output again, or None if no seed can."""
    job = asset.job
    if job is None or asset.seed is None:
        return None
    model, options = job.model.description, job.options
    option, count = model.option_for("seed"), model.option_for("count")
    has_its_own = len(job.results) > 1 and made_together(asset) == 1
    if count and has_its_own and job.outputs.count() + len(job.deleted_outputs or ()) > 1:
        options = _with(count, options, 1) or options
    return _with(option, options, asset.seed) if option else None


def digest(
    model_pk: int, prompt: str, seed: int | None, inputs: Mapping[str, Sequence[Asset]]
) -> str:
    """What jobs that may give the same result have in common. Empty with no seed.

    It is stored, so a change to it needs a migration.
    """
    if seed is None:
        return ""
    files = {key: [asset.blob_id for asset in assets] for key, assets in inputs.items()}
    text = json.dumps([model_pk, prompt, seed, files], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _left_open(option: Option, options: Options) -> bool:
    # A seed inside a free-form object reaches the model too, and Studio's would override it.
    if any(isinstance(value, dict) and option.key in value for value in options.values()):
        return False
    asked = options.get(option.key)
    return asked is None or option_rules.as_text(asked).startswith("-")


def _with(option: Option, options: Options, number: int) -> Options | None:
    try:
        return options | {option.key: option_rules.from_text(option, str(number))}
    except option_rules.InvalidValue:
        return None


def _as_seed(value: JsonValue) -> int | None:
    text = option_rules.as_text(value).removesuffix(".0")
    whole = re.fullmatch("[0-9]{1,16}", text)
    return int(text) if whole and int(text) <= option_rules.LARGEST_NUMBER else None

"""A job's files, for a provider that takes them inside the paid call."""

from collections import defaultdict
from contextlib import ExitStack

from generations.media.types import extension
from generations.models import Asset
from generations.worker import inputs
from generations.worker.claims import Claim
from providers.contract import InputFile


def gather(claim: Claim, stack: ExitStack) -> dict[str, list[InputFile]]:
    """By input key, converted to what the model takes. They last as long as `stack`."""
    assets: dict[str, list[Asset]] = defaultdict(list)
    for each in claim.job.generation.inputs.select_related("asset__blob"):
        assets[each.key].append(each.asset)
    if not assets:
        return {}
    files = inputs.Files(claim, stack, assets)
    return {
        key: [
            InputFile(file.path, f"{key}-{number}.{extension(file.media_type)}", file.media_type)
            for number, file in enumerate(files.converted(key), start=1)
        ]
        for key in assets
    }

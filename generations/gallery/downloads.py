"""Files as members take them away: under readable names, with their recipes if wanted."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from django.http import StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header

from generations.assets import serving, store
from generations.assets.file_names import readable
from generations.media import recipes
from generations.media.types import extension
from generations.models import Asset, Generation


def name_of(asset: Asset, generation: Generation | None, number: int = 1) -> str:
    """Such as "a-red-fox-in-snow-3f9a2c1d07.png". `number` counts a generation's outputs from 1."""
    ending = extension(asset.blob.media_type)
    if generation is None:
        return f"{readable(PurePosixPath(asset.name).stem, 'file')}.{ending}"
    stem = readable(generation.caption, readable(generation.model.name, generation.kind))
    count = f"-{number}" if generation.output_count > 1 else ""
    return f"{stem}-{generation.uid[:10]}{count}.{ending}"


def recipe_of(generation: Generation, asset: Asset | None = None) -> dict[str, Any]:
    """The options as they were asked, and beside them the seed that this output had."""
    seed = {"seed": asset.seed} if asset and asset.seed is not None else {}
    # A family's copies may come from more than one provider.
    job = asset.job if asset and generation.asked else None
    model = job.own_model(generation) if job else generation.model
    return {
        "prompt": generation.prompt,
        "model": model.slug,
        "options": job.options if job and model != generation.model else generation.options,
        **seed,
    }


def with_recipe(asset: Asset, generation: Generation) -> Iterator[bytes]:
    with store.on_disk(asset.blob) as path, path.open("rb") as file:
        yield from recipes.with_recipe(file, asset.blob.media_type, recipe_of(generation, asset))


def attachment(body: Iterator[bytes], media_type: str, name: str) -> HttpResponseBase:
    response = StreamingHttpResponse(body, media_type)
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    response["Cache-Control"] = "private, no-store"
    return serving.guarded(response)

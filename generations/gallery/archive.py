"""A zip of any amount of work, streamed: no file and no manifest is ever whole in memory."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import prefetch_related_objects
from zipstream import ZipStream

from generations.assets import store
from generations.gallery import downloads
from generations.models import Generation
from providers.database import give_back_connection

MANIFEST = "manifest.json"


def stream(pages: Iterable[list[Generation]], *, recipes: bool) -> Iterator[bytes]:
    archive = ZipStream()
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as manifest:
        manifest.write(b"[")
        separator = "\n"
        for generations in pages:
            prefetch_related_objects(generations, "outputs__blob")
            give_back_connection()
            for generation in generations:
                entry = _entry(generation, _add_outputs(archive, generation, recipes))
                yield from archive.all_files()
                text = json.dumps(entry, ensure_ascii=False, indent=2)
                manifest.write(f"{separator}{text}".encode())
                separator = ",\n"
        manifest.write(b"\n]\n")
        manifest.seek(0)
        archive.add(manifest, MANIFEST)
        yield from archive.finalize()


def _add_outputs(archive: ZipStream, generation: Generation, recipes: bool) -> list[dict[str, Any]]:
    files: list[dict[str, Any]] = []
    for number, asset in enumerate(generation.outputs.all(), 1):
        blob, name = asset.blob, downloads.name_of(asset, generation, number)
        files.append({"name": name, "media_type": blob.media_type, "sha256": blob.sha256})
        if not default_storage.exists(blob.path):
            # The reply has begun, so the manifest is the only place left to say so.
            files[-1]["missing"] = True
        elif recipes:
            archive.add(downloads.with_recipe(asset, generation), name)
        else:
            archive.add(store.read(blob.path, 0, blob.size), name, size=blob.size)
    return files


def _entry(generation: Generation, files: list[dict[str, Any]]) -> dict[str, Any]:
    cost = generation.cost
    return {
        "id": generation.uid,
        **downloads.recipe_of(generation),
        "author": generation.author.get_username(),
        "created_at": generation.created_at.isoformat(),
        "status": generation.status,
        "sandbox": generation.sandbox,
        "cost": cost
        and {
            "amount": cost.figure,
            "currency": cost.currency,
            "estimated": generation.cost_estimated,
        },
        "files": files,
    }

"""A zip of any amount of work, streamed: no file and no manifest is ever whole in memory."""

import json
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import groupby
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from generations import access
from generations.assets import store
from generations.assets.file_names import readable
from generations.gallery import downloads
from generations.media.types import extension
from generations.models import Asset, Generation
from generations.search import outputs, query
from generations.search.outputs import Entry
from generations.waiting import stepping_aside
from providers.database import give_back_connection

MANIFEST = "manifest.json"

_CHUNK = 64 * 1024
_EXTENDED_TIMESTAMP = 0x5455

# Gives a generation's file name, without its ending.
Stem = Callable[[Generation], str]
# Gives the outputs to take from a page of generations.
Pick = Callable[[list[Generation]], list[Entry]]


def zip_of(
    request: HttpRequest,
    ids: Sequence[int],
    name: str,
    *,
    recipes: bool = False,
    stem: Stem | None = None,
) -> HttpResponseBase:
    """Those of these generations that the member may see, in the order given."""
    pages = query.in_order(access.member_of(request), ids)
    return response(request, pages, name, recipes=recipes, stem=stem)


def response(
    request: HttpRequest,
    pages: Iterable[list[Generation]],
    name: str,
    *,
    recipes: bool,
    stem: Stem | None = None,
    pick: Pick = outputs.kept,
) -> HttpResponseBase:
    def body() -> Iterator[bytes]:
        with stepping_aside(request):
            yield from stream(pages, recipes=recipes, stem=stem, pick=pick)

    title = readable(name, "studio")
    return downloads.attachment(body(), "application/zip", f"{title}-{timezone.localdate()}.zip")


def stream(
    pages: Iterable[list[Generation]],
    *,
    recipes: bool,
    stem: Stem | None = None,
    pick: Pick = outputs.kept,
) -> Iterator[bytes]:
    output, taken = _Output(), {MANIFEST}
    with (
        zipfile.ZipFile(output, "w") as archive,
        tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as manifest,
    ):
        manifest.write(b"[")
        separator = "\n"
        for generations in pages:
            picked = pick(generations)
            give_back_connection()
            for generation, entries in groupby(picked, lambda entry: entry.generation):
                files = []
                for _, asset, number in entries:
                    if asset is None:
                        continue
                    if stem:
                        name = _free_name(stem(generation), asset, generation, number, taken)
                    else:
                        name = downloads.name_of(asset, generation, number)
                    files.append(_file(asset, name))
                    if "missing" not in files[-1]:
                        content, size = _content(asset, generation, recipes)
                        yield from _add(archive, output, name, asset.created_at, content, size)
                text = json.dumps(_entry(generation, files), ensure_ascii=False, indent=2)
                manifest.write(f"{separator}{text}".encode())
                separator = ",\n"
        manifest.write(b"\n]\n")
        size = manifest.tell()
        manifest.seek(0)
        content = iter(partial(manifest.read, _CHUNK), b"")
        yield from _add(archive, output, MANIFEST, timezone.now(), content, size)
    yield output.take()


class _Output:
    """Holds what zipfile has written until it is sent. Unable to seek, zipfile never goes back."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes, /) -> int:
        self._parts.append(data)
        return len(data)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass


def _add(
    archive: zipfile.ZipFile,
    output: _Output,
    name: str,
    made_at: datetime,
    content: Iterable[bytes],
    size: int | None,
) -> Iterator[bytes]:
    # A zip's own time has no zone, so it is the team's. The extra field gives the instant, which
    # most programs prefer, and show in the zone of whoever unpacks it.
    info = zipfile.ZipInfo(name, timezone.localtime(made_at).timetuple()[:6])
    info.extra = struct.pack("<HHBL", _EXTENDED_TIMESTAMP, 5, 1, int(made_at.timestamp()))
    info.external_attr, info.file_size = 0o644 << 16, size or 0
    with archive.open(info, "w", force_zip64=size is None) as file:
        for chunk in content:
            file.write(chunk)
            yield output.take()


def _free_name(
    stem: str, asset: Asset, generation: Generation, number: int, taken: set[str]
) -> str:
    """Unlike any that is taken, even on a file system that ignores case."""
    stem += f"-{number}" if generation.output_count > 1 else ""
    ending = extension(asset.blob.media_type)
    name = f"{stem}.{ending}"
    if name.casefold() in taken:
        name = f"{stem}-{asset.uid[:10]}.{ending}"
    taken.add(name.casefold())
    return name


def _content(
    asset: Asset, generation: Generation, recipes: bool
) -> tuple[Iterable[bytes], int | None]:
    if recipes:
        return downloads.with_recipe(asset, generation), None
    return store.read(asset.blob.path, 0, asset.blob.size), asset.blob.size


def _file(asset: Asset, name: str) -> dict[str, Any]:
    blob = asset.blob
    file: dict[str, Any] = {"name": name, "media_type": blob.media_type, "sha256": blob.sha256}
    if asset.seed is not None:
        file["seed"] = asset.seed
    if not default_storage.exists(blob.path):
        # The reply has begun, so the manifest is the only place left to say so.
        file["missing"] = True
    return file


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

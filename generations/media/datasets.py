"""Packs pictures for a model that trains on a zip."""

import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from generations.media import types
from generations.media.conversion import Converted, for_provider
from generations.media.errors import UnusableFile


def zip_pictures(paths: Sequence[Path], into: Path) -> Converted:
    """A zip of 001.png, 002.jpg and so on. The same pictures always give the same bytes."""
    if not paths:
        raise UnusableFile("Add at least one picture.")
    into.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=into))
    target = folder / "pictures.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for number, path in enumerate(paths, start=1):
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                _add(archive, number, path, Path(scratch))
    return Converted(target, types.ZIP, None, None)


def _add(archive: zipfile.ZipFile, number: int, path: Path, scratch: Path) -> None:
    try:
        picture = for_provider(path, scratch, media_types=[types.PNG, types.JPEG], max_bytes=None)
    except UnusableFile as error:
        raise type(error)(f"Picture {number}: {error.message}") from error
    entry = zipfile.ZipInfo(f"{number:03}.{types.extension(picture.media_type)}")
    entry.external_attr = 0o644 << 16
    with picture.path.open("rb") as source, archive.open(entry, "w") as member:
        shutil.copyfileobj(source, member)

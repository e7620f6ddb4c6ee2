"""Files that members bring."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile

from generations.assets import store
from generations.media.inspection import inspect_upload
from generations.models import Asset
from providers.database.text import made_storable

if TYPE_CHECKING:
    from django.contrib.auth.models import _User as Member


@contextmanager
def on_disk(file: UploadedFile) -> Iterator[Path]:
    if isinstance(file, TemporaryUploadedFile):
        yield Path(file.temporary_file_path())
        return
    with store.scratch() as folder:
        with (folder / "upload").open("wb") as copy:
            copy.writelines(file.chunks())
        yield folder / "upload"


def add(member: "Member", file: UploadedFile) -> Asset:
    """Keep an upload as it came. Raises UnusableFile, or its subclass FileTooLarge."""
    with on_disk(file) as path:
        return add_path(member, path, file.name or "")


def add_path(member: "Member", path: Path, name: str) -> Asset:
    with store.keeping(path, inspect_upload(path)) as blob:
        return Asset.objects.create(blob=blob, owner=member, name=made_storable(name)[-255:])

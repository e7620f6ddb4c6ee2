"""The files of an edit, as a model's inputs."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from generations.access import Member
from generations.api import errors
from generations.api.uploading import file_field
from generations.assets import store, uploads
from generations.media import masks
from generations.media.errors import UnusableFile
from generations.media.inspection import inspect_upload
from generations.models import Asset
from providers.database import writing
from providers.description import Input, ModelDescription

_IMAGE_FIELD = re.compile(r"image(\[\d*\])?")


@dataclass(frozen=True)
class EditInputs:
    images: list[UploadedFile] = field(default_factory=list)
    mask: UploadedFile | None = None
    # Then the other fields are text too, whatever their types.
    in_form: bool = False

    @classmethod
    def sent_in(cls, request: HttpRequest) -> "EditInputs":
        files = request.FILES
        names = [name for name in files if _IMAGE_FIELD.fullmatch(name)]
        if unknown := files.keys() - {*names, "mask"}:
            raise errors.invalid(dict.fromkeys(unknown, "Files go in image, image[] or mask."))
        images = [file for name in names for file in files.getlist(name)]
        if not images:
            raise errors.invalid({"image": "Send the picture as a file in a multipart form."})
        if len(files.getlist("mask")) > 1:
            raise errors.invalid({"mask": "Send one mask."})
        return cls(images, files.get("mask"), in_form=True)

    def digests(self) -> list[str]:
        """A resend uploads its files again, so only their bytes can show that it is one."""
        return [_digest(file) if file else "" for file in (*self.images, self.mask)]

    @contextmanager
    def as_inputs(self, member: Member, model: ModelDescription) -> Iterator[dict[str, list[str]]]:
        """Store the files, and afterwards drop any that no generation came to use."""
        stored: list[Asset] = []
        inputs: dict[str, list[str]] = {}
        try:
            for key, asset in self._store(member, model):
                stored.append(asset)
                inputs.setdefault(key, []).append(asset.uid)
            yield inputs
        finally:
            if unused := [asset for asset in stored if not asset.uses.exists()]:
                with writing():
                    Asset.objects.filter(pk__in=[asset.pk for asset in unused]).delete()
                store.free(asset.blob_id for asset in unused)

    def _store(self, member: Member, model: ModelDescription) -> Iterator[tuple[str, Asset]]:
        mask_slot = next((slot for slot in model.inputs if slot.role == "mask"), None)
        if self.mask and not mask_slot:
            message = f"{model.name} takes no mask. Leave it out, or choose a model that fills."
            raise errors.invalid({"mask": message})
        for slot, image in zip(_places(model, len(self.images)), self.images, strict=True):
            with file_field("image"):
                yield slot.key, uploads.add(member, image)
        if mask_slot and self.mask:
            with file_field("mask"):
                yield mask_slot.key, _mask_from(member, self.mask)
        elif mask_slot and mask_slot.min and self.images:
            try:
                yield mask_slot.key, _mask_from(member, self.images[0])
            except UnusableFile:
                message = f"{model.name} needs a mask, or an image with a transparent area."
                raise errors.invalid({"mask": message}) from None


def _places(model: ModelDescription, count: int) -> list[Input]:
    """The slot for each image, in order. Every slot gets its least before any gets more."""
    slots = [slot for slot in model.inputs if slot.role == "reference"]
    if count > (most := sum(slot.max for slot in slots)):
        limit = f"{most} at most, not {count}" if most else "no image to edit"
        raise errors.invalid({"image": f"{model.name} takes {limit}."})
    spare = max(count - sum(slot.min for slot in slots), 0)
    places: list[Input] = []
    for slot in slots:
        more = min(spare, slot.max - slot.min)
        places += [slot] * (slot.min + more)
        spare -= more
    return places[:count]


def _mask_from(member: Member, file: UploadedFile) -> Asset:
    with uploads.on_disk(file) as path, store.scratch() as folder:
        inspect_upload(path)
        return uploads.add_path(member, masks.from_transparency(path, folder).path, "mask.png")


def _digest(file: UploadedFile) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()

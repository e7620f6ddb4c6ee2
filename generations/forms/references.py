"""The files on a form, placed in a model's slots. `forms/references.html` draws them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict

from generations import access
from generations.access import Member
from generations.assets import uploads
from generations.assets.limits import why_unfit
from generations.forms.slots import Slot, takes, upload_mask
from generations.media.errors import UnusableFile
from generations.models import Asset, Generation
from generations.models.uid import UID_PATTERN
from providers.database.text import made_storable
from providers.description import Input, ModelDescription

# The key of files that belong to no slot yet. They move into the first one that takes them.
SPARE = ""
# For a form that is not about one model.
ANY_MODEL = ModelDescription(
    id="any", name="This form", kind="image", inputs=(Input(key="image", label="Pictures", max=10),)
)
_MOST_FILES = 1000


@dataclass
class Attached:
    """Asset ids by slot, and a mask with the picture that it was painted on."""

    files: dict[str, list[str]] = field(default_factory=dict)
    mask: str = ""
    mask_of: str = ""

    @property
    def uids(self) -> set[str]:
        return {self.mask, *(uid for uids in self.files.values() for uid in uids)} - {""}

    @classmethod
    def from_form(cls, data: QueryDict) -> "Attached":
        files = {
            made_storable(name.removeprefix("input.")): _ids(uids)
            for name, uids in data.lists()
            if name.startswith("input.")
        }
        return cls(files, *("".join(_ids([data.get(name, "")])) for name in ("mask", "mask_of")))

    @classmethod
    def of(cls, generation: Generation) -> "Attached":
        """The member's own files. Those of elements come again with the typed prompt."""
        attached = cls()
        own = generation.inputs.exclude(asset__uid__in=generation.element_files or ())
        for key, uid in own.values_list("key", "asset__uid"):
            slot = generation.model.description.input_named(key)
            if slot and slot.role == "mask":
                attached.mask = uid
            else:
                attached.files.setdefault(key, []).append(uid)
        return attached


class References:
    """Nothing attached is dropped: what the model has no place for waits in `spare`."""

    def __init__(
        self, member: Member, attached: Attached, model: ModelDescription = ANY_MODEL
    ) -> None:
        self.member, self.model = member, model
        self.slots = [Slot(slot) for slot in model.inputs if slot.role != "mask"]
        self.slots.sort(key=lambda slot: slot.input.role == "lora")
        self.mask_slot = next((Slot(slot) for slot in model.inputs if slot.role == "mask"), None)
        self.spare: list[Asset] = []
        uids = [attached.mask, *(uid for uids in attached.files.values() for uid in uids)]
        found = self._load(uids[:_MOST_FILES])
        gone = any(uid and uid not in found for uid in uids)
        self.error = "A file is no longer available, and has been taken off." if gone else ""
        unplaced = []
        for key, uids in attached.files.items():
            slot = self._slot(key)
            for asset in (found[uid] for uid in dict.fromkeys(uids) if uid in found):
                if slot and not self._refusal(slot, asset):
                    slot.assets.append(asset)
                else:
                    unplaced.append(asset)
        for asset in unplaced:
            self._place(asset)
        on_its_picture = self.picture and attached.mask_of in ("", self.picture.uid)
        self.mask = found.get(attached.mask) if on_its_picture else None

    @property
    def assets(self) -> list[Asset]:
        """Those that will be sent, apart from the mask."""
        return [asset for slot in self.slots for asset in slot.assets]

    @property
    def picture(self) -> Asset | None:
        """The one that a mask goes with."""
        return next((a for a in self.assets + self.spare if a.blob.kind == "image"), None)

    @property
    def inputs(self) -> dict[str, list[str]]:
        """For `Request.inputs`."""
        inputs = {s.input.key: [asset.uid for asset in s.assets] for s in self.slots if s.assets}
        if self.mask_slot and self.mask:
            inputs[self.mask_slot.input.key] = [self.mask.uid]
        return inputs

    @property
    def attached(self) -> Attached:
        files = {slot.input.key: [asset.uid for asset in slot.assets] for slot in self.slots}
        files[SPARE] = [asset.uid for asset in self.spare]
        if self.mask and self.picture:
            return Attached(files, self.mask.uid, self.picture.uid)
        return Attached(files)

    @property
    def why_spare(self) -> str:
        if not self.slots:
            return f"{self.model.name} takes no files."
        return self._refusal(self.slots[0], self.spare[0])

    @property
    def refused(self) -> bool:
        return bool(self.error) or any(slot.error for slot in self._all_slots)

    def add(self, key: str, uids: Iterable[str]) -> None:
        """Put files in a slot, or say why not. In a slot for one, the first replaces its file."""
        slot, earlier = self._slot(key), self.assets
        for asset in self._load(_ids(uids)).values():
            self._add(slot, asset, earlier)

    def add_uploads(self, files: "MultiValueDict[str, UploadedFile]") -> None:
        """Take the files of a form that was posted without scripts."""
        earlier = self.assets
        for slot in self._all_slots:
            for file in files.getlist(f"upload.{slot.input.key}"):
                try:
                    if slot is self.mask_slot:
                        self.mask = upload_mask(self.member, file)
                    else:
                        self._add(slot, asset := uploads.add(self.member, file), earlier)
                        if asset in self.spare:
                            slot.error = f"{file.name}: {self._refusal(slot, asset)}"
                except UnusableFile as error:
                    slot.error = f"{file.name}: {error.message}"

    def show_errors(self, errors: dict[str, str]) -> None:
        """Put the errors of an InvalidRequest at their slots."""
        self.error = self.error or errors.get("inputs", "")
        for slot in self._all_slots:
            slot.error = slot.error or errors.get(f"inputs.{slot.input.key}", "")
        if self.mask_slot and self.mask_slot.error and not self.mask:
            self.mask_slot.error = self.mask_slot.error.replace("Add one file", "Paint the area")

    @property
    def _all_slots(self) -> list[Slot]:
        return [*self.slots, self.mask_slot] if self.mask_slot else self.slots

    def _slot(self, key: str) -> Slot | None:
        return next((slot for slot in self.slots if slot.input.key == key), None)

    def _add(self, slot: Slot | None, asset: Asset, replaceable: list[Asset]) -> None:
        picture = self.picture
        if slot is None and len(self.slots) == 1 and takes(self.slots[0].input, asset):
            slot = self.slots[0]
        if slot is None:
            self._place(asset)
        elif not takes(slot.input, asset):
            refusal = f"{asset.name or 'That file'}: {self._refusal(slot, asset)}"
            slot.error = f"{slot.error} {refusal}".strip()
        elif slot.input.max == 1 and slot.assets and slot.assets[0] in replaceable:
            slot.assets = [asset]
        elif asset not in slot.assets:
            (self.spare if self._refusal(slot, asset) else slot.assets).append(asset)
        if picture and self.picture != picture:
            self.mask = None

    def _place(self, asset: Asset) -> None:
        if asset not in self.assets + self.spare:
            required_first = sorted(self.slots, key=lambda slot: len(slot.assets) >= slot.input.min)
            slot = next((slot for slot in required_first if not self._refusal(slot, asset)), None)
            (slot.assets if slot else self.spare).append(asset)

    def _refusal(self, slot: Slot, asset: Asset) -> str:
        most = self.model.max_files
        full = slot.full or (most is not None and len(self.assets) >= most)
        return why_unfit(slot.input, asset) or (f"{self.model.name} takes no more." if full else "")

    def _load(self, uids: list[str]) -> dict[str, Asset]:
        """In the order asked for. Files that are gone, or are not the member's to see, are not."""
        assets = access.assets(self.member).select_related("blob", "generation")
        found = assets.in_bulk([uid for uid in uids if uid], field_name="uid")
        return {uid: found[uid] for uid in uids if uid in found}


def _ids(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if re.fullmatch(UID_PATTERN, text)]

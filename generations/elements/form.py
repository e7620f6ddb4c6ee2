"""The form that makes or changes an element."""

from collections.abc import Iterable
from typing import Any, Self

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from generations import access
from generations.access import Member
from generations.assets import uploads
from generations.elements import editing
from generations.forms import loras
from generations.forms.base import StudioForm, TextField
from generations.lifecycle.elements.contents import Contents, is_lora
from generations.lifecycle.elements.mentions import LONGEST_NAME
from generations.lifecycle.validation import InvalidRequest
from generations.media.errors import UnusableFile
from generations.models import Asset, Element
from providers.database.text import made_storable
from providers.forms.edit_form import EditForm

_LORAS_OFFERED = 100
_MOST_IDS = 200


class _AssetsField(forms.MultipleChoiceField):
    def clean(self, value: Any) -> list[str]:
        return list(dict.fromkeys(filter(None, map(made_storable, value))))


class ElementForm(EditForm, StudioForm):
    """Its files are the ids in `asset`, and any that arrive as uploads."""

    name = TextField()
    text = TextField()
    asset = _AssetsField(required=False)

    longest_name, longest_text = LONGEST_NAME, editing.LONGEST_TEXT
    most_pictures = editing.MOST_PICTURES

    def __init__(self, member: Member, data: QueryDict, held: Contents | None = None) -> None:
        super().__init__(data)
        self.member = member
        if held:
            stored = [asset.uid for asset in held.assets]
            self.initial = {"name": held.element.name, "text": held.element.text, "asset": stored}
        self.full_clean()
        self.typed = {name: made_storable(self[name].data or "") for name in ("name", "text")}
        uids = self.fields["asset"].clean(self["asset"].data)
        visible = access.assets(member).select_related("blob", "generation")
        found = visible.in_bulk(uids[:_MOST_IDS], field_name="uid")
        self.assets = [found[uid] for uid in uids if uid in found]
        gone = len(self.assets) < len(uids)
        self.file_errors = ["A file is no longer available, and has been taken off."] * gone
        self.file_errors += map(str, self["asset"].errors)

    @classmethod
    def opened(cls, member: Member, held: Contents | None, added: list[str]) -> Self:
        data = QueryDict(mutable=True)
        if held:
            data.update({"name": held.element.name, "text": held.element.text})
            added = [*(asset.uid for asset in held.assets), *added]
        data.setlist("asset", added)
        return cls(member, data, held)

    @property
    def pictures(self) -> list[Asset]:
        return [asset for asset in self.assets if not is_lora(asset)]

    @property
    def lora(self) -> Asset | None:
        return next(filter(is_lora, reversed(self.assets)), None)

    @property
    def lora_choices(self) -> list[loras.Lora]:
        usable = [self.lora, *loras.usable_by(self.member)[:_LORAS_OFFERED]]
        return [loras.Lora(asset) for asset in dict.fromkeys(usable) if asset]

    def add_uploads(self, files: Iterable[UploadedFile]) -> None:
        for file in files:
            try:
                self.assets.append(uploads.add(self.member, file))
            except UnusableFile as error:
                self.file_errors.append(f"{file.name}: {error.message}")

    def save(self, element: Element | None) -> Element | None:
        """Or put each error at its field, and give None."""
        if self.errors or self.file_errors:
            return None
        name, text = self.cleaned_data["name"], self.cleaned_data["text"]
        # An uploaded LoRA replaces the one that was chosen.
        uids = [asset.uid for asset in (*self.pictures, self.lora) if asset]
        try:
            if element:
                return editing.change(self.member, element, name=name, text=text, assets=uids)
            return editing.create(self.member, name, text, uids)
        except InvalidRequest as invalid:
            for field, message in invalid.fields.items():
                if field in self.fields:
                    self.add_error(field, message)
                else:
                    self.file_errors.append(message)
        return None

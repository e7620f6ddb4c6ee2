"""Making, changing and deleting elements. Callers check `access.may_manage` for the last two."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from django.db.models import Q

from generations import access
from generations.access import Member
from generations.assets import store
from generations.lifecycle.creation import MayNotSpend
from generations.lifecycle.elements import mentions
from generations.lifecycle.elements.contents import is_lora
from generations.lifecycle.elements.mentions import AT_SIGNS, LONGEST_NAME
from generations.lifecycle.validation import InvalidRequest
from generations.media.types import SVG
from generations.models import Asset, Element, ElementFile, Policy
from generations.models.uid import UID_PATTERN
from providers.database import writing
from providers.database.text import made_storable, storable

LONGEST_TEXT = 4000
MOST_PICTURES = 16
# Besides the at signs, what a batch reads as alternatives.
_NOT_IN_A_NAME = set(f"{AT_SIGNS}{{|}}")


def create(member: Member, name: str, text: str = "", assets: Sequence[str] = ()) -> Element:
    """`assets` are the ids of pictures, and of one LoRA. Raises InvalidRequest or MayNotSpend."""
    if not member.can_spend:
        raise MayNotSpend
    with writing():
        # Puts two members' claims to one name in order.
        Policy.locked()
        return _save(member, Element(owner=member), name, text, assets)


def change(
    member: Member,
    element: Element,
    *,
    name: str | None = None,
    text: str | None = None,
    assets: Sequence[str] | None = None,
) -> Element:
    """What is None stays as it is, and so does all earlier work. Raises InvalidRequest."""
    with writing():
        Policy.locked()
        current = Element.objects.filter(pk=element.pk).first()
        if current is None:
            raise InvalidRequest({"name": "This element has just been deleted."})
        before = list(current.files.values_list("asset", flat=True))
        name, text = current.name if name is None else name, current.text if text is None else text
        _save(member, current, name, text, assets)
        blobs = _drop_leftovers(before)
    store.free(blobs)
    return current


def delete(element: Element) -> None:
    with writing():
        Policy.locked()
        before = list(ElementFile.objects.filter(element=element).values_list("asset", flat=True))
        Element.objects.filter(pk=element.pk).delete()
        blobs = _drop_leftovers(before)
    store.free(blobs)


def _save(
    member: Member, element: Element, name: str, text: str, uids: Sequence[str] | None
) -> Element:
    element.name = " ".join(name.strip().lstrip(AT_SIGNS).split())
    element.text = text.replace("\r\n", "\n").strip()
    held = {file.asset_id: file for file in element.files.all()} if element.pk else {}
    assets, unusable = _files(member, list(dict.fromkeys(uids or ())))
    errors = {"name": _name_problem(element), "text": _text_problem(element), "assets": unusable}
    if not (element.text or (held if uids is None else uids)):
        errors["text"] = "Give it some text, a picture or a LoRA."
    if errors := {field: message for field, message in errors.items() if message}:
        raise InvalidRequest(errors)
    element.key = mentions.fold(element.name)
    element.save()
    if uids is not None:
        element.files.all().delete()
        ElementFile.objects.bulk_create(
            ElementFile(
                element=element,
                asset=asset,
                shared=held[asset.pk].shared if asset.pk in held else asset.owner_id == member.pk,
            )
            for asset in assets
        )
    return element


def _name_problem(element: Element) -> str:
    name = element.name
    if len(name) > LONGEST_NAME:
        return f"A name has {LONGEST_NAME} characters at most; this has {len(name):,}."
    if _NOT_IN_A_NAME & set(name):
        return "A name cannot hold @, {, | or }."
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        return "The name holds a control or a broken Unicode character. Remove it."
    key = mentions.fold(name)
    if not key or unicodedata.category(key[0])[0] not in "LNS":
        return "Give it a name that begins with a letter or a digit."
    if other := Element.objects.filter(key=key).exclude(uid=element.uid).first():
        return f"There is already an element called “{other}”. Choose another name."
    return ""


def _text_problem(element: Element) -> str:
    if len(element.text) > LONGEST_TEXT:
        return f"The text has {LONGEST_TEXT:,} characters at most; this has {len(element.text):,}."
    if not storable(element.text):
        return "The text holds a NUL or a broken Unicode character. Remove it."
    return ""


def _files(member: Member, uids: list[str]) -> tuple[list[Asset], str]:
    too_many = f"An element holds {MOST_PICTURES} pictures and one LoRA at most."
    if len(uids) > MOST_PICTURES + 1:
        return [], too_many
    wellformed = [uid for uid in uids if re.fullmatch(UID_PATTERN, uid)]
    found = access.assets(member).select_related("blob").in_bulk(wellformed, field_name="uid")
    for uid in uids:
        if uid not in found:
            return [], f"There is no file “{made_storable(uid[:40])}”. Upload it again."
        asset = found[uid]
        if not is_lora(asset) and (asset.blob.kind != "image" or asset.blob.media_type == SVG):
            return [], f"“{asset}” is neither a picture that models take nor a LoRA."
    assets = [found[uid] for uid in uids]
    loras = sum(map(is_lora, assets))
    return assets, too_many if loras > 1 or len(assets) - loras > MOST_PICTURES else ""


def _drop_leftovers(asset_ids: Iterable[int]) -> set[str]:
    """Outputs of work deleted for good, which only an element kept. Gives their files."""
    leftovers = Asset.objects.filter(
        ~Q(source_url=""), pk__in=asset_ids, generation=None, uses=None, element_files=None
    )
    blobs = set(leftovers.values_list("blob", flat=True))
    leftovers.delete()
    return blobs

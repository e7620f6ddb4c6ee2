"""What FLORA's techniques and actions share when they are described as models."""

import re
from collections.abc import Sequence

from providers.adapters.descriptions import Malformed
from providers.adapters.flora.catalogue import MEDIA_TYPES
from providers.description import Input, Kind, Purpose


def file_slot(name: str, label: str, kind: str, least: int, most: int) -> Input:
    """FLORA's name for the slot is kept in `path`, since it may not suit a form field."""
    key = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII)
    types = MEDIA_TYPES[kind]
    return Input(key=key, label=label, min=least, max=most, media_types=types, path=(name,))


def checked(slots: Sequence[Input]) -> tuple[Input, ...]:
    if len({slot.key for slot in slots} - {""}) < len(slots):
        raise Malformed("Its inputs cannot be told apart.")
    return tuple(slots)


def kind_of(slot: Input) -> str:
    return slot.media_types[0].partition("/")[0]


def main_kind(outputs: Sequence[Kind]) -> Kind:
    """A text beside a picture is taken for its caption."""
    if not outputs:
        raise Malformed("It lists no output.")
    return next((kind for kind in outputs if kind != "text"), "text")


def purpose_of(kind: Kind, slots: Sequence[Input]) -> Purpose:
    if not any(slot.min and kind_of(slot) == "image" for slot in slots):
        return "create"
    return "edit" if kind == "image" else "describe" if kind == "text" else "create"

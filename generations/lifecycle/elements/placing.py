"""Putting elements' files into a model's slots, after the member's own."""

import re
from collections.abc import Mapping, Sequence

from generations.assets.limits import why_unfit
from generations.lifecycle.elements.contents import is_lora
from generations.models import Asset
from providers.description import Input, ModelDescription

# A description has one role for all pictures, so only a slot's name tells what it is for.
_FOR_A_LIKENESS = re.compile(r"ref|character|subject|style|element|ip_adapter")
_FOR_ANOTHER_USE = re.compile(r"(?<![a-z])(end|last|tail|control\w*|depth|pose|canny)(?![a-z])")


class NoPlace(Exception):
    """The message follows the model's name."""


class Placement:
    def __init__(self, model: ModelDescription, own: Mapping[str, Sequence[str]]) -> None:
        self.model = model
        self.inputs = {key: list(uids) for key, uids in own.items()}

    @property
    def pictures(self) -> list[str]:
        """All of them, in the order in which the model is given them."""
        slots = (s for s in self.model.inputs if s.role == "reference" and _takes_pictures(s))
        return [uid for slot in slots for uid in self._in(slot)]

    def add(self, asset: Asset) -> None:
        """Raises NoPlace. A file that is there already goes once."""
        slots = self._for_loras() if is_lora(asset) else self._for_pictures()
        if any(asset.uid in self._in(slot) for slot in slots):
            return
        free = [slot for slot in slots if len(self._in(slot)) < slot.max]
        most = self.model.max_files
        if most is not None and sum(map(len, self.inputs.values())) >= most:
            raise NoPlace(f"takes {_count(most, 'file')} at most")
        if not free:
            room = _count(sum(slot.max for slot in slots), "LoRA" if is_lora(asset) else "picture")
            raise NoPlace(f"takes {room} at most")
        fitting = [slot for slot in free if not why_unfit(slot, asset)]
        if not fitting:
            raise NoPlace(f"refuses the file ({why_unfit(free[0], asset).rstrip('.')})")
        self.inputs.setdefault(min(fitting, key=self._rank).key, []).append(asset.uid)

    def _in(self, slot: Input) -> list[str]:
        return self.inputs.get(slot.key, [])

    def _rank(self, slot: Input) -> tuple[bool, bool, bool]:
        needed = len(self._in(slot)) < slot.min
        return not needed, not _FOR_A_LIKENESS.search(slot.key), slot.max == 1

    def _for_loras(self) -> list[Input]:
        if slots := [slot for slot in self.model.inputs if slot.role == "lora"]:
            return slots
        raise NoPlace("takes no LoRA")

    def _for_pictures(self) -> list[Input]:
        slots = [s for s in self.model.inputs if s.role == "reference" and _takes_pictures(s)]
        if slots and any(s.role == "mask" and (s.min or self._in(s)) for s in self.model.inputs):
            # A mask belongs to the first picture, which must stay the member's own.
            slots.sort(key=lambda slot: slot.key != "image")
            first = next((index for index, slot in enumerate(slots) if self._in(slot)), None)
            if first is None:
                raise NoPlace("first needs the picture that the mask is for")
            slots = slots[first:]
        if slots := [slot for slot in slots if not _FOR_ANOTHER_USE.search(slot.key)]:
            return slots
        raise NoPlace("takes no reference pictures")


def _takes_pictures(slot: Input) -> bool:
    return any(media_type.startswith("image/") for media_type in slot.media_types)


def _count(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count} {noun}s"

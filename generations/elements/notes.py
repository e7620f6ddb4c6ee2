"""What a page says, before the click, about the elements that its prompt calls on."""

from collections.abc import Sequence
from dataclasses import dataclass

from generations.access import Member
from generations.lifecycle.elements.contents import Contents
from generations.lifecycle.validation import Checker, InvalidRequest, Request

_NAMED = 5


@dataclass(frozen=True)
class Mentions:
    elements: list[Contents]
    unknown: list[str]
    # Why the request would be refused, where that is because of an element.
    problem: str = ""

    @classmethod
    def of(cls, member: Member, request: Request) -> "Mentions":
        """A request with no model has no `problem`."""
        checker = Checker(member)
        reading, problem = checker.elements.read(request.prompt), ""
        try:
            if reading.calls:
                checker.check(request)
        except InvalidRequest as invalid:
            names = [f"@{each.element}" for each in reading.elements]
            faults = (fault for field, fault in invalid.fields.items() if field != "model")
            problem = " ".join(fault for fault in faults if any(name in fault for name in names))
        return cls(reading.elements, reading.unknown, problem)

    @property
    def unknown_note(self) -> str:
        return unknown_note(self.unknown)


def unknown_note(words: Sequence[str]) -> str:
    if not words:
        return ""
    named = ", ".join(word[:40] for word in words[:_NAMED])
    if len(words) == 1:
        return f"{named} names no element, so it is sent as typed."
    more = f" and {len(words) - _NAMED:,} more" if len(words) > _NAMED else ""
    return f"{named}{more} name no element, so they are sent as typed."

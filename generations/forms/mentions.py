"""What a page says, before the click, about the elements that its prompt calls on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from generations.access import Member
from generations.lifecycle.elements.contents import Contents
from generations.lifecycle.elements.expansion import CannotTake, Expander
from generations.lifecycle.validation import LONGEST_PROMPT
from providers.description import ModelDescription

_NAMED = 5


@dataclass(frozen=True)
class Mentions:
    # The prompt as it would be sent, or as typed while there is a `problem`.
    sent: str
    elements: list[Contents]
    unknown: list[str]
    problem: str = ""

    @classmethod
    def of(
        cls,
        member: Member,
        prompt: str,
        model: ModelDescription | None = None,
        inputs: Mapping[str, Sequence[str]] | None = None,
    ) -> "Mentions":
        expander = Expander(member, LONGEST_PROMPT)
        reading, sent, problem = expander.read(prompt), prompt, ""
        try:
            if model and reading.calls:
                sent = expander.expand(model, prompt, inputs or {}).prompt
        except CannotTake as error:
            problem = str(error)
        unsent = model and model.prompt == "ignored"
        return cls(sent, reading.elements, [] if unsent else reading.unknown, problem)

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

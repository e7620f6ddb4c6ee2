"""What every change to an output's review is checked for."""

from collections.abc import Iterator, Sequence

from generations import access
from generations.access import Member
from generations.lifecycle import targets
from generations.models import Asset
from providers.database.text import storable

MOST_AT_ONCE = 1000


class NotAllowed(Exception):
    """This member or token may not do that. The message says who may."""


class Invalid(ValueError):
    """The message says what is wrong with `field`, and what to do."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def check_reviewer(member: Member) -> None:
    if not access.may_review(member):
        raise NotAllowed("Your account can read reviews but not add to them.")


def typed(field: str, value: str, longest: int) -> str:
    """Text that a person typed, trimmed, with line ends counted as their browser counted them."""
    text = value.replace("\r\n", "\n").strip()
    if len(text) > longest:
        raise Invalid(field, f"That is {len(text):,} characters, and the most is {longest:,}.")
    if not storable(text):
        raise Invalid(field, "That holds a character that cannot be stored. Type it again.")
    return text


def in_chunks(outputs: Sequence[Asset]) -> Iterator[list[Asset]]:
    if len(outputs) > MOST_AT_ONCE:
        raise Invalid("outputs", f"Select at most {MOST_AT_ONCE:,} results at once.")
    return targets.in_chunks(outputs)


def locked(outputs: Sequence[Asset]) -> list[Asset]:
    """Those that are still kept, which nobody else changes until the commit."""
    generations = targets.lock(outputs)
    rows = Asset.objects.kept().filter(pk__in=[output.pk for output in outputs])
    return list(rows.filter(generation__in=generations))

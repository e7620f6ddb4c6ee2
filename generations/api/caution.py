"""Where a page asks first, a script may have the call refused with the same words."""

from typing import TYPE_CHECKING

from ninja import P, QueryEx

from generations.lifecycle.actions import NotPossible

if TYPE_CHECKING:
    Careful = bool
else:
    Careful = QueryEx[
        bool, P(description="Do nothing, and answer 409 with the reason, where a page asks first.")
    ]


def refuse(consequence: str) -> None:
    if consequence:
        raise NotPossible(f"{consequence} To do it all the same, leave out `careful`.")

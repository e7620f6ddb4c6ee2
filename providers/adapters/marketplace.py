"""Providers with more models than are worth listing: a key starts with some, and takes any."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from re import Pattern
from typing import ClassVar, Literal

from providers.adapters.base import HttpAdapter
from providers.contract import Catalogue
from providers.description import Kind, ModelDescription, Options, Purpose, Rate, Unit
from providers.errors import Refused
from providers.money import Money


@dataclass(frozen=True)
class Curated:
    """What Studio knows of a model beyond what its schema can say."""

    purpose: Purpose
    kind: Kind = "image"
    # The colour of the area that changes in the model's mask, if it takes one.
    marks: Literal["white", "black"] | None = None
    # Where the provider gives the model no name but its id.
    name: str = ""
    # Where the provider's API gives no price that can be counted from the options.
    rates: tuple[Rate, ...] = ()
    # Its maker is ending it, which a marketplace does not say. A new key does not start with it.
    deprecated: bool = False
    shutdown_date: date | None = None

    def correct(self, model: ModelDescription) -> ModelDescription:
        """Put these facts in place of what was guessed from the schema."""
        inputs = tuple(
            slot.model_copy(update={"marks": self.marks})
            if slot.role == "mask" and self.marks
            else slot
            for slot in model.inputs
        )
        facts = {"purpose": self.purpose, "inputs": inputs, "name": self.name or model.name}
        ending = {"deprecated": self.deprecated, "shutdown_date": self.shutdown_date}
        return model.model_copy(update={**facts, **ending, "rates": self.rates or model.rates})


def rates(unit: Unit, usd: str, *others: tuple[Options, str], most: int = 0) -> tuple[Rate, ...]:
    """A usual price, and those under other options. `most` units are quoted if none are chosen."""
    return tuple(
        Rate(price=Money(Decimal(amount)), unit=unit, when=when, quantity=Decimal(most) or None)
        for when, amount in [({}, usd), *others]
    )


class MarketplaceAdapter(HttpAdapter):
    can_describe = can_search = True
    # A model may put its files in the reply, as `data:` links.
    largest_reply = 64 * 1024 * 1024
    curated: ClassVar[Mapping[str, Curated]]
    model_ids: ClassVar[Pattern[str]]

    @abstractmethod
    def read_models(self, ids: Sequence[str]) -> Catalogue:
        """These models, without any that the provider does not have."""

    def list_models(self) -> Catalogue:
        return self.read_models(
            [id_ for id_, known in self.curated.items() if not known.deprecated]
        )

    def describe(self, model_id: str) -> ModelDescription:
        if self.model_ids.fullmatch(model_id):
            found = self.read_models([model_id])
            if model_id in found.skipped:
                raise Refused(found.skipped[model_id], code="unusable_model")
            if found.models:
                return found.models[0]
        example = next(iter(self.curated))
        message = f"{self.name} has no model “{model_id[:200]}”. Its ids look like {example}."
        raise Refused(message, code="not_found", cause="not_found")

"""What Studio knows of a marketplace's model beyond what its schema can say."""

from dataclasses import dataclass
from typing import Literal

from providers.description import Kind, ModelDescription, Purpose


@dataclass(frozen=True)
class Curated:
    purpose: Purpose
    kind: Kind = "image"
    # The colour of the area that changes in the model's mask, if it takes one.
    marks: Literal["white", "black"] | None = None
    # Where the provider gives the model no name but its id.
    name: str = ""

    def correct(self, model: ModelDescription) -> ModelDescription:
        """Put these facts in place of what was guessed from the schema."""
        inputs = tuple(
            slot.model_copy(update={"marks": self.marks})
            if slot.role == "mask" and self.marks
            else slot
            for slot in model.inputs
        )
        facts = {"purpose": self.purpose, "inputs": inputs, "name": self.name or model.name}
        return model.model_copy(update=facts)

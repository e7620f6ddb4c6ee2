"""Which models the tools use. A tool is offered only when it has one."""

from collections.abc import Callable

from generations.lifecycle.catalogue import Catalogue
from generations.models import Asset, Generation, Policy
from generations.models.generation import Tool
from generations.tools import extending, wording
from providers.description import LORA_TYPES, ModelDescription
from providers.models import ProviderModel

ABLE: dict[str, Callable[[ModelDescription], bool]] = {
    Tool.IMPROVE: wording.can_improve,
    Tool.DESCRIBE: wording.can_describe,
}


def for_text(catalogue: Catalogue, tool: str) -> ProviderModel | None:
    """The admin's pick, which nothing stands in for; until there is one, the cheapest."""
    policy = catalogue.policy
    picked = policy.improve_model if tool == Tool.IMPROVE else policy.describe_model
    if not picked:
        return catalogue.best(ABLE[tool], sandbox=False)
    model = None if picked == Policy.TOOL_OFF else catalogue.get(picked)
    return model if model and ABLE[tool](model.description) else None


def for_extending(catalogue: Catalogue, *, sandbox: bool) -> list[ProviderModel]:
    """Best first: those made for filling, then others that take a mask."""
    able = catalogue.ranked(extending.can_extend, sandbox=sandbox)
    return sorted(able, key=lambda m: (m.sandbox != sandbox, m.description.task != "fill"))


def for_lora(catalogue: Catalogue, training: Generation, asset: Asset) -> ProviderModel | None:
    """One that draws with these weights. Their trainer's provider is likeliest to suit them."""
    if asset.blob.media_type not in LORA_TYPES:
        return None
    able = catalogue.ranked(_draws_with_a_lora, sandbox=training.sandbox)
    return min(
        able,
        key=lambda m: (m.sandbox != training.sandbox, m.provider != training.provider),
        default=None,
    )


def _draws_with_a_lora(model: ModelDescription) -> bool:
    files = [slot for slot in model.inputs if slot.role != "lora"]
    takes_one = len(files) < len(model.inputs)
    return model.task == "make" and takes_one and not any(slot.min for slot in files)

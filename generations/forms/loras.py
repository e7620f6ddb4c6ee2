"""The LoRAs that a member can use: those trained in Studio, and uploaded ones."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q, QuerySet

from generations import access
from generations.access import Member
from generations.assets import triggers
from generations.models import Asset
from providers.description import LORA_TYPES


@dataclass(frozen=True)
class Lora:
    asset: Asset

    @property
    def trigger(self) -> str:
        """The word that it was trained to answer to in a prompt."""
        return triggers.of(self.asset)

    @property
    def name(self) -> str:
        training = self.asset.generation
        if training is None:
            return self.asset.name or "LoRA"
        caption = str(training.options.get("default_caption") or "")
        return self.trigger or training.prompt or caption or "Trained LoRA"

    @cached_property
    def cover(self) -> Asset | None:
        """The first picture that it was trained on."""
        inputs = self.asset.generation.inputs.all() if self.asset.generation else []
        return next((each.asset for each in inputs if each.asset.blob.kind == "image"), None)


def usable_by(member: Member, words: str = "") -> QuerySet[Asset]:
    """Newest first. Of uploads, one's own and those that visible work has used."""
    found = access.assets(member).filter(
        Q(generation__in=access.generations(member))
        | Q(generation__isnull=True, owner=member)
        | Q(generation__isnull=True, uses__generation__in=access.generations(member)),
        blob__media_type__in=LORA_TYPES,
    )
    for word in words.split()[:10]:
        fields = ["name", "generation__prompt", "generation__model__name"]
        fields += [f"generation__options__{key}" for key in (*triggers.OPTIONS, "default_caption")]
        found = found.filter(Q(*((f"{name}__icontains", word) for name in fields), _connector=Q.OR))
    return (
        found.select_related("blob", "owner", "generation__model")
        .prefetch_related("generation__inputs__asset__blob")
        .distinct()
        .order_by("-id")
    )

from django.db import models

from generations.models.batches import Batch
from generations.models.comparisons import Comparison


class FormerPart(models.Model):
    """Work that has left its batch or comparison, whose total still counts it from the ledger."""

    batch = models.ForeignKey(Batch, models.CASCADE, null=True, related_name="+")
    comparison = models.ForeignKey(Comparison, models.CASCADE, null=True, related_name="+")
    generation_uid = models.CharField(max_length=20, unique=True)
    # Set when it is deleted for good. Until then the generation itself says.
    private = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.generation_uid}, once in {self.batch or self.comparison}"

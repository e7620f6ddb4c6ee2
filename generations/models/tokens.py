from django.db import models
from django.dispatch import Signal

from generations.models.projects import Project
from providers.fields import AmountField

# Sent with `secret` and `text`. Tokens belong to the accounts, which this package may not import.
token_refused = Signal()


class TokenLimits(models.Model):
    """What an API token may do. Work and ledger entries name it, so it outlives the token."""

    # The token's name and last characters.
    label = models.CharField(max_length=120)
    monthly_budget = AmountField("monthly budget (USD)", null=True, blank=True)
    # Ids and never aliases, since pointing an alias elsewhere must not widen a token. Empty is all.
    allowed_models = models.JSONField(default=list, blank=True)
    project = models.ForeignKey(Project, models.PROTECT, null=True, blank=True, related_name="+")
    read_only = models.BooleanField(default=False)

    class Meta:
        verbose_name_plural = "token limits"

    def __str__(self) -> str:
        return self.label

    def allows(self, model_id: str) -> bool:
        return not self.allowed_models or model_id in self.allowed_models

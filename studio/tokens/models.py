from django.conf import settings
from django.db import models

from generations.models import TokenLimits
from generations.money import totals


class Token(models.Model):
    """What is kept of a token: enough to recognise it, and too little to use it."""

    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    ending = models.CharField(max_length=4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    used_at = models.DateTimeField(null=True, editable=False)
    # The last one under /v1.
    refusal = models.TextField(default="", editable=False)
    refused_at = models.DateTimeField(null=True, editable=False)
    expires_on = models.DateField(null=True, blank=True)
    # A token that has none gets them, with nothing limited, when they are first asked for.
    limits = models.OneToOneField(
        TokenLimits, models.PROTECT, null=True, editable=False, related_name="+"
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def label(self) -> str:
        return f"{self.name} …{self.ending}"

    @property
    def expired(self) -> bool:
        """It works through the whole of its last day, in the team's time zone."""
        return self.expires_on is not None and self.expires_on < totals.today()

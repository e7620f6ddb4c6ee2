from django.conf import settings
from django.db import models

from providers.models import ANY, ProviderModel


class SavedDraft(models.Model):
    """The composer as a member left it."""

    member = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="+"
    )
    content = models.JSONField()

    def __str__(self) -> str:
        return f"Draft of {self.member}"


class Preset(models.Model):
    """A model with its options, and perhaps a prompt, under a name."""

    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False
    )
    name = models.CharField(max_length=80)
    team = models.BooleanField(default=False)
    model = models.ForeignKey(ProviderModel, models.CASCADE, related_name="+")
    prompt = models.TextField(blank=True)
    options = models.JSONField(default=dict, blank=True)
    # It is for the model's whole family.
    any_provider = models.BooleanField(default=False, db_default=False)
    count = models.PositiveSmallIntegerField(default=1, db_default=1)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["owner", "name"], name="one_preset_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def model_slug(self) -> str:
        family = self.model.family if self.any_provider else ""
        return ANY + family if family else self.model.slug

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from generations.models.assets import Asset
from generations.models.uid import new_uid


class Element(models.Model):
    """A character or a style, which any member's prompt calls on as `@name`."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    name = models.CharField(max_length=60)
    # The name as it is compared, since neither database folds the case of every script.
    key = models.TextField(unique=True, editable=False)
    text = models.TextField(blank=True)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["key"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("element", args=[self.uid])


class ElementFile(models.Model):
    """One of an element's pictures, or its LoRA. It keeps the file from being deleted."""

    element = models.ForeignKey(Element, models.CASCADE, related_name="files")
    asset = models.ForeignKey(Asset, models.PROTECT, related_name="element_files")
    # An upload that its own owner put here, which shows it to the team.
    shared = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.asset} in {self.element}"

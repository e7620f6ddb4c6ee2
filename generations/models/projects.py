from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone

from generations.models.uid import new_uid
from providers.fields import AmountField


class Project(models.Model):
    """A client or a campaign that work is done for. The ledger names it, so it is never deleted."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    name = models.CharField(max_length=100)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    budget = AmountField(
        "budget (USD)",
        null=True,
        blank=True,
        help_text="For the whole project, not for a month. Empty means no limit.",
    )
    archived = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = [Lower("name"), "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("project", args=[self.uid])


class ProjectChoice(models.Model):
    """The project that a member works in, which their forms start from."""

    member = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="+"
    )
    project = models.ForeignKey(Project, models.CASCADE, related_name="choices")

    def __str__(self) -> str:
        return f"{self.member} in {self.project}"

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from generations.models.generation import Generation
from generations.models.uid import new_uid


class Comparison(models.Model):
    """One request sent to several models. Its prompt and privacy are its generations'."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    shape = models.CharField(max_length=20, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.uid

    def get_absolute_url(self) -> str:
        return reverse("comparison", args=[self.uid])


class ContenderManager(models.Manager["Contender"]):
    def replace(self, retries: dict[int, Generation]) -> None:
        """Give each retry the column of the generation whose id it is listed under."""
        for contender in self.filter(generation__in=retries):
            contender.generation = retries[contender.generation_id]
            contender.save(update_fields=["generation"])


class Contender(models.Model):
    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="contenders")
    generation = models.OneToOneField(Generation, models.CASCADE, related_name="contender")
    # What had to change for this model.
    note = models.TextField(blank=True)
    won = models.BooleanField(default=False)

    objects = ContenderManager()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["comparison"], condition=models.Q(won=True), name="one_winner"
            )
        ]

    def __str__(self) -> str:
        return f"{self.generation} in {self.comparison}"

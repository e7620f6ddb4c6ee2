from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from generations.models.generation import Generation
from generations.models.uid import new_uid


class BatchFile(models.Model):
    """An uploaded list or spreadsheet, kept so that its form can be corrected and sent again."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    data = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class BatchPreview(models.Model):
    """A form and the rows that it made. It never changes, so what starts is what was shown."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    form = models.JSONField()
    plan = models.JSONField()

    def __str__(self) -> str:
        return self.uid

    def get_absolute_url(self) -> str:
        return reverse("batch_preview", args=[self.uid])


class Batch(models.Model):
    """A preview that was started. It has the preview's id, so a preview starts one batch."""

    uid = models.CharField(max_length=20, unique=True, editable=False)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # Rows are queued a few hundred at a time: the preview's next row, how many have still to go,
    # and when the last ones went, which is empty once the rest have been refused.
    next_row = models.PositiveIntegerField(default=0)
    unqueued = models.PositiveIntegerField(default=0)
    advanced_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return self.uid

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.uid])


class BatchItemManager(models.Manager["BatchItem"]):
    def replace(self, retries: dict[int, Generation]) -> None:
        """Give each retry the row of the generation whose id it is listed under."""
        items = self.filter(generation__in=retries, replaced=False)
        successors = [
            BatchItem(
                batch_id=item.batch_id,
                position=item.position,
                line=item.line,
                file_name=item.file_name,
                generation=retries[item.generation_id],
            )
            for item in items
        ]
        items.update(replaced=True)
        self.bulk_create(successors)


class BatchItem(models.Model):
    batch = models.ForeignKey(Batch, models.CASCADE, related_name="items", db_index=False)
    generation = models.OneToOneField(Generation, models.CASCADE, related_name="batch_item")
    position = models.PositiveIntegerField()
    # The row's line in its file or list, and the name that the row gives to its results.
    line = models.PositiveIntegerField(null=True, blank=True)
    file_name = models.CharField(max_length=255, blank=True, default="")
    # A retry has taken its place. It stays for what it cost.
    replaced = models.BooleanField(default=False)

    objects = BatchItemManager()

    class Meta:
        indexes = [models.Index(fields=["batch", "position"], name="batch_order")]

    def __str__(self) -> str:
        return f"Row {self.position + 1} of {self.batch}"

from django.db import models


class Deletion(models.Model):
    """A file whose blob is gone, and which is still to be deleted from storage."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    # While this is recent, someone is deleting the file, and the same bytes cannot be stored.
    started_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.sha256

from django.conf import settings
from django.db import models
from django.utils import timezone


class ImageCall(models.Model):
    """One call of an OpenAI client and the work that it made, kept so that a resend finds both."""

    class State(models.TextChoices):
        WAITING = "waiting"
        DROPPED = "dropped"  # The client hung up before the answer.
        ANSWERED = "answered"

    member = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False
    )
    # Digests of the request with its files, and of its Idempotency-Key if it had one.
    fingerprint = models.CharField(max_length=64)
    key = models.CharField(max_length=64, blank=True)
    generation_uids = models.JSONField()
    # The retry counts that have arrived. The first attempt's is 0.
    attempts = models.JSONField()
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    created_at = models.DateTimeField(default=timezone.now)
    changed_at = models.DateTimeField(default=timezone.now)
    # When the web process that holds its caller last found the connection open.
    heard_at = models.DateTimeField(default=timezone.now)
    # Its first caller hung up, and an identical call took the work over.
    inherited = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["member", "key", "fingerprint"], name="image_call_match"),
            models.Index(fields=["member", "key", "changed_at"], name="image_call_age"),
        ]

    def __str__(self) -> str:
        return f"Image call {self.pk}"

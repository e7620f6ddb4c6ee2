import base64
import secrets
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from generations.models.generation import Status
from generations.models.uid import new_uid
from providers.database import encryption

SECRET_PREFIX = "whsec_"


def validate_receiver(url: str) -> None:
    """Django's own validator would refuse a bare name on the local network, as in http://n8n/."""
    try:
        parts = urlsplit(url)
        usable = (parts.hostname or "").encode("idna") and parts.port != 0
    except ValueError:
        usable = False
    if not usable or parts.scheme not in ("http", "https") or " " in url or not url.isprintable():
        raise ValidationError("Give a whole address, such as https://example.com/hooks/studio.")
    if "@" in parts.netloc:
        raise ValidationError(
            "Leave the name and password out. A receiver knows Studio by its signature."
        )


class WebhookQuerySet(models.QuerySet["Webhook"]):
    def with_health(self) -> "WebhookQuerySet":
        """`works` says whether it took the newest delivery that was tried, or is None."""
        tried = Delivery.objects.filter(webhook=models.OuterRef("pk")).exclude(answer="")
        return self.annotate(works=models.Subquery(tried.order_by("-pk").values("delivered")[:1]))

    def failing(self) -> "WebhookQuerySet":
        """For long enough that a delivery has failed three times: no mere restart."""
        # A resend starts `failures` again, so those before it are counted from the attempts.
        resent = models.Q(attempts__gte=models.F("failures") + 3) & ~models.Q(
            answer__startswith="2"
        )
        stuck = Delivery.objects.filter(
            models.Q(failures__gte=3) | resent, webhook=models.OuterRef("pk"), delivered=False
        )
        return self.with_health().filter(models.Q(works=False), models.Exists(stuck), enabled=True)


class Webhook(models.Model):
    """An address that is told whenever a generation ends."""

    url = models.CharField(
        "address",
        max_length=500,
        unique=True,
        validators=[validate_receiver],
        help_text="It gets a signed POST whenever a generation ends, and may be on your network.",
        error_messages={"unique": "There is a webhook for this address already."},
    )
    # Encrypted, like a provider's key.
    secret = models.TextField(editable=False)
    enabled = models.BooleanField(
        default=True, help_text="While it is off, nothing is sent and new endings are not kept."
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = WebhookQuerySet.as_manager()

    def __str__(self) -> str:
        """Without the path, which many receivers treat as a password."""
        return f"the webhook at {urlsplit(self.url).netloc}"

    def new_secret(self) -> str:
        """The caller stores the row."""
        secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
        self.secret = encryption.encrypt(secret)
        return secret

    def read_secret(self) -> str:
        return encryption.decrypt(self.secret)


class Delivery(models.Model):
    """One ending, to be told to one webhook. It outlives a generation that is deleted."""

    uid = models.CharField(max_length=20, default=new_uid, editable=False)
    # No constraint, or deleting a webhook could fail the transaction that ends paid work.
    webhook = models.ForeignKey(
        Webhook, models.CASCADE, related_name="deliveries", db_constraint=False, db_index=False
    )
    generation_uid = models.CharField(max_length=20)
    status = models.CharField(max_length=12, choices=Status)
    created_at = models.DateTimeField(default=timezone.now)

    # When to send it next, or during an attempt, when its lease lapses. Null when nothing is left.
    due_at = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveIntegerField(default=0)
    # Its place in the retry schedule, which a resend starts again.
    failures = models.PositiveSmallIntegerField(default=0)
    attempted_at = models.DateTimeField(null=True, blank=True)
    delivered = models.BooleanField(default=False)
    answer = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "deliveries"
        indexes = [
            models.Index(fields=["webhook", "id"], name="delivery_webhook"),
            models.Index(
                fields=["webhook", "due_at"],
                condition=models.Q(due_at__isnull=False),
                name="delivery_due",
            ),
            models.Index(fields=["created_at"], name="delivery_created"),
        ]

    def __str__(self) -> str:
        return self.message_id

    @property
    def message_id(self) -> str:
        return f"msg_{self.uid}"

    @property
    def event_type(self) -> str:
        return f"generation.{self.status}"

from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone

from generations.models.ledger import Basis
from generations.models.projects import Project
from generations.models.tokens import TokenLimits
from generations.models.uid import new_uid, path_to
from providers.description import Options
from providers.description.options import output_count
from providers.fields import AmountField
from providers.models import ProviderModel
from providers.money import Money


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SAVING = "saving"
    SUCCEEDED = "succeeded", "Done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    UNCONFIRMED = "unconfirmed"


class Tool(models.TextChoices):
    IMPROVE = "improve"
    DESCRIBE = "describe"
    CROP = "crop"


# Their answers are shown where they were asked for, and not among the pictures.
TEXT_TOOLS = (Tool.IMPROVE, Tool.DESCRIBE)
LIVE = (Status.QUEUED, Status.RUNNING, Status.SAVING)
# Whole, or some of its outputs. A query must say it just so for SQLite to use the index.
IN_TRASH = models.Q(trashed_at__isnull=False) | models.Q(output_trashed_at__isnull=False)


class Generation(models.Model):
    """What a member asked for. Status, error, cost and cover are summed up from its jobs."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="generations", db_index=False
    )
    model = models.ForeignKey(
        ProviderModel, models.PROTECT, related_name="generations", db_index=False
    )
    provider = models.CharField(max_length=32)
    kind = models.CharField(max_length=8)
    # As it is sent. Pages show `typed`.
    prompt = models.TextField(blank=True)
    # For a prompt that called on elements: it as typed, and an element's name by the id of each
    # file that one added. Nullable, so that SQLite adds them without copying the table.
    typed_prompt = models.TextField(null=True, blank=True)  # noqa: DJ001
    element_files = models.JSONField(null=True, blank=True)
    # For work without a prompt, that of the picture it was made from. See `lifecycle.inheritance`.
    inherited_prompt = models.TextField(null=True, blank=True)  # noqa: DJ001
    tool = models.CharField(max_length=12, choices=Tool, null=True, blank=True)  # noqa: DJ001
    options = models.JSONField(default=dict, blank=True)
    # The outputs asked for, when more than one. Read it as `count`.
    asked_count = models.PositiveSmallIntegerField(null=True, blank=True)
    # For `any/<family>`: the "model" and "options" asked for. The fields above are the route's.
    asked = models.JSONField(null=True, blank=True)
    sandbox = models.BooleanField(default=False)
    private = models.BooleanField(default=False)
    trashed_at = models.DateTimeField(null=True, blank=True)
    # Set while any output has a `trashed_at`, so that the trash is listed from one index.
    output_trashed_at = models.DateTimeField(null=True, blank=True)
    # The work that it was started from, which marks a retry. For lineage, see `lifecycle.lineage`.
    parent = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="children"
    )
    project = models.ForeignKey(
        Project, models.PROTECT, null=True, blank=True, related_name="generations", db_index=False
    )
    # The token that ordered it, whose limits hold for every job that is added later.
    token = models.ForeignKey(
        TokenLimits, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )
    # A digest of the caller's idempotency key, and of the request that first used it.
    request_key = models.CharField(max_length=64, blank=True, editable=False)
    request_digest = models.CharField(max_length=64, blank=True, editable=False)

    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    error_code = models.CharField(max_length=100, blank=True)
    error_message = models.TextField(blank=True)
    cost_amount = AmountField(null=True, blank=True)
    cost_currency = models.CharField(max_length=3, blank=True)
    cost_usd = AmountField(null=True, blank=True)
    cost_basis = models.CharField(max_length=12, choices=Basis, default=Basis.ESTIMATE)
    # The first output that is not in the trash.
    cover = models.ForeignKey("Asset", models.SET_NULL, null=True, blank=True, related_name="+")
    # How many were made, and paid for. Deleting one does not lower it.
    output_count = models.PositiveSmallIntegerField(default=0)

    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    # Not stored: its status has only moved from one live one to another since it was read.
    stayed_live = False

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["request_key"],
                condition=models.Q(request_key__gt=""),
                name="one_generation_per_key",
            )
        ]
        indexes = [
            models.Index(fields=["author", "id"], name="generation_author"),
            models.Index(fields=["model", "id"], name="generation_model"),
            models.Index(fields=["project", "id"], name="generation_project"),
            models.Index(fields=["provider", "id"], name="generation_provider"),
            models.Index(fields=["kind", "id"], name="generation_kind"),
            models.Index(fields=["status", "id"], name="generation_status"),
            models.Index(fields=["created_at"], name="generation_created"),
            models.Index(fields=["id"], condition=IN_TRASH, name="generation_in_trash"),
        ]

    def __str__(self) -> str:
        return self.uid

    def get_absolute_url(self) -> str:
        return path_to("generation", self.uid)

    @property
    def count(self) -> int:
        return self.asked_count or 1

    @property
    def outputs_asked(self) -> int:
        """As `count`, or by the model's own option for it."""
        return self.asked_count or output_count(self.model.description, self.options)

    @property
    def asked_model(self) -> str:
        """The id to ask for it again."""
        return str(self.asked["model"]) if self.asked else self.model.slug

    @property
    def asked_options(self) -> Options:
        return dict(self.asked["options"] if self.asked else self.options)

    @property
    def typed(self) -> str:
        """The prompt as its author wrote it."""
        return self.typed_prompt or self.prompt

    @property
    def caption(self) -> str:
        """The words that it is known by."""
        return self.typed or self.inherited_prompt or ""

    @property
    def live(self) -> bool:
        return self.status in LIVE

    @property
    def cost(self) -> Money | None:
        """The best figure so far, or None while the price is unknown."""
        return None if self.cost_amount is None else Money(self.cost_amount, self.cost_currency)

    @property
    def cost_estimated(self) -> bool:
        return self.cost_basis not in (Basis.PROVIDER, Basis.ADMIN)

    @property
    def possibly_charged(self) -> bool:
        return self.cost_basis == Basis.POSSIBLE

    @property
    def duration(self) -> timedelta | None:
        """From the provider's receiving it to the end."""
        return self.finished_at - self.started_at if self.finished_at and self.started_at else None


class UsedKey(models.Model):
    """The `request_key` of a generation that has been deleted for good."""

    digest = models.CharField(max_length=64, primary_key=True)

    def __str__(self) -> str:
        return self.digest

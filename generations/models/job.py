import uuid
from functools import cached_property

from django.conf import settings
from django.db import models
from django.utils import timezone

from generations.models.assets import Blob
from generations.models.generation import Generation
from generations.models.ledger import LedgerEntry
from providers.models import Credential, ProviderModel


class JobState(models.TextChoices):
    QUEUED = "queued"
    SENDING = "sending"  # The attempt is committed, and its answer is not.
    RUNNING = "running"
    SAVING = "saving"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"
    UNCONFIRMED = "unconfirmed"


AT_WORK = (JobState.QUEUED, JobState.SENDING, JobState.RUNNING, JobState.SAVING)


class Step(models.TextChoices):
    SUBMIT = "submit"
    POLL = "poll"
    SAVE = "save"


def new_idempotency_key() -> str:
    return str(uuid.uuid4())


class Job(models.Model):
    """One paid request to a provider, with its own idempotency key, attempts and charge."""

    generation = models.ForeignKey(Generation, models.CASCADE, related_name="jobs")
    # Copies of the generation's, so that the worker picks work from this table alone.
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    model = models.ForeignKey(ProviderModel, models.PROTECT, related_name="+", db_index=False)
    provider = models.CharField(max_length=32)
    sandbox = models.BooleanField(default=False)
    credential = models.ForeignKey(
        Credential, models.PROTECT, null=True, blank=True, related_name="jobs", db_index=False
    )
    # As sent: with the seed that Studio picked, and with one job's share of a count.
    options = models.JSONField(default=dict, blank=True)
    # See `lifecycle.seeds.digest`.
    seed_digest = models.CharField(max_length=32, blank=True, default="", db_default="")
    created_at = models.DateTimeField(default=timezone.now)

    state = models.CharField(max_length=12, choices=JobState, default=JobState.QUEUED)
    progress = models.PositiveSmallIntegerField(null=True, blank=True)
    error_code = models.CharField(max_length=100, blank=True)
    # Why it ended; while it is at work, why it is waiting.
    message = models.TextField(blank=True)
    cancel_requested = models.BooleanField(default=False)
    # A person sent the generation again, knowing that this job may have been charged; or the
    # generation moved to another provider.
    replaced = models.BooleanField(default=False)
    # Its route certainly has not taken it, for a reason that another provider may not have.
    turned_away = models.BooleanField(null=True, blank=True)
    # Its charge is marked as possible, and an admin has not settled it.
    possibly_charged = models.BooleanField(default=False)
    # An admin corrected its cost, which no later figure of the provider's replaces.
    cost_corrected = models.BooleanField(default=False, db_default=False)

    # What the worker does next, and when. Under a lease, `due_at` is when the lease lapses.
    step = models.CharField(max_length=8, choices=Step, default=Step.SUBMIT)
    due_at = models.DateTimeField(null=True, blank=True)
    lease = models.CharField(max_length=32, blank=True)
    # Its place in the line for sending; members take turns.
    turn = models.BigIntegerField(default=0)
    # Setbacks in a row at this step, and since when its link has been reported dead.
    failures = models.PositiveIntegerField(default=0)
    gone_since = models.DateTimeField(null=True, blank=True)

    uploads = models.JSONField(default=dict, blank=True)
    sent_files = models.ManyToManyField(Blob, related_name="sent_by", blank=True)
    # Times in a row that its uploads were gone, with no wait in which they could have expired.
    reuploads = models.PositiveSmallIntegerField(default=0, db_default=0)
    # Chosen with the job, so that a backup has the key of work that is sent after it was made.
    idempotency_key = models.CharField(max_length=64, blank=True, default=new_idempotency_key)
    body = models.TextField(blank=True)
    key_fingerprint = models.CharField(max_length=64, blank=True)
    attempts = models.PositiveIntegerField(default=0)
    # Attempts whose outcome is unknown. Above zero, only the same key and body may be sent.
    doubts = models.PositiveIntegerField(default=0)
    # It came from a backup, after which it may have gone to another provider or under another key.
    maybe_sent_elsewhere = models.BooleanField(default=False, db_default=False)
    first_sent_at = models.DateTimeField(null=True, blank=True)
    sent_at = models.DateTimeField(null=True, blank=True)

    remote_id = models.CharField("provider's job id", max_length=300, blank=True)
    # An admin typed the id, so it may be wrong until the provider knows it.
    attached = models.BooleanField(default=False)
    # The time limit counts from here: the provider's accepting it, or a person's checking again.
    watched_from = models.DateTimeField(null=True, blank=True)
    results = models.JSONField(default=list, blank=True)
    # The seeds of the results that were saved and then deleted for good, by position.
    deleted_outputs = models.JSONField(null=True, blank=True)
    expires_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["due_at", "step", "credential"],
                condition=models.Q(due_at__isnull=False),
                name="job_due",
            ),
            models.Index(fields=["state", "provider", "turn"], name="job_line"),
            models.Index(fields=["state", "provider", "author", "turn"], name="job_line_by_member"),
            models.Index(fields=["credential", "state"], name="job_in_flight"),
            models.Index(fields=["credential", "sent_at"], name="job_sent"),
            models.Index(
                fields=["ended_at"], condition=models.Q(error_code="result_lost"), name="job_lost"
            ),
            models.Index(fields=["remote_id"], name="job_remote_id"),
            models.Index(
                fields=["seed_digest", "id"],
                condition=models.Q(seed_digest__gt=""),
                name="job_seed",
            ),
            models.Index(
                fields=["id"], condition=models.Q(possibly_charged=True), name="job_unsettled"
            ),
        ]

    def __str__(self) -> str:
        return f"Job {self.pk}"

    @cached_property
    def entries(self) -> list[LedgerEntry]:
        """Its part of the ledger, oldest first. Read once, so load the job under its lock."""
        return list(LedgerEntry.objects.filter(job_id=self.pk).order_by("id"))

    @property
    def unsent(self) -> bool:
        """The provider certainly does not have it."""
        return self.state == JobState.QUEUED and not self.doubts

    def own_model(self, generation: Generation) -> ProviderModel:
        """Its `model`, without a query if that is its generation's. A family's copies differ."""
        return generation.model if self.model_id == generation.model_id else self.model


class Call(models.Model):
    """A line of a generation's timeline: a call and its reply, or only a note."""

    generation = models.ForeignKey(Generation, models.CASCADE, related_name="calls")
    at = models.DateTimeField(default=timezone.now)
    note = models.TextField(blank=True)
    method = models.CharField(max_length=8, blank=True)
    url = models.TextField(blank=True)
    request = models.TextField(blank=True)
    status = models.PositiveSmallIntegerField(null=True, blank=True)
    reply = models.TextField(blank=True)
    seconds = models.FloatField(null=True, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.note or f"{self.method} {self.url}"

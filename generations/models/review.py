"""What the team and its clients say about outputs, and the links through which clients say it."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from generations.models.assets import Asset
from generations.models.boards import Board
from generations.models.uid import new_uid


class ReviewStatus(models.TextChoices):
    IN_REVIEW = "in_review", "In review"
    APPROVED = "approved", "Approved"
    CHANGES_WANTED = "changes_wanted", "Changes wanted"


class Review(models.Model):
    """An output's status now. Its comments hold who set it, and what it was before."""

    output = models.OneToOneField(Asset, models.CASCADE, primary_key=True, related_name="review")
    status = models.CharField(max_length=16, choices=ReviewStatus)

    def __str__(self) -> str:
        return self.get_status_display()


class Tag(models.Model):
    output = models.ForeignKey(Asset, models.CASCADE, related_name="tags", db_index=False)
    name = models.CharField(max_length=50)
    # The name in one case and one Unicode form, by which tags are compared.
    key = models.TextField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["output", "key"], name="one_tag")]

    def __str__(self) -> str:
        return self.name


class ReviewLink(models.Model):
    """Lets a client see a board, comment and approve. It is kept after it closes, as a record."""

    # The team's pages name it by `uid`, so that only those who manage it learn its `token`.
    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    token = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    board = models.ForeignKey(Board, models.CASCADE, related_name="review_links")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    show_prompts = models.BooleanField(default=False)
    # Work leaves the team only on its author's word, or on an admin's for all.
    authors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+", blank=True)
    all_authors = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("client_board", args=[self.token])

    @property
    def url(self) -> str:
        return f"{settings.PUBLIC_URL}/client/{self.token}"

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class Comment(models.Model):
    """Words about an output, a change of its status, or both."""

    # In `status`: the output's was taken away.
    CLEARED = "none"

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    output = models.ForeignKey(Asset, models.CASCADE, related_name="comments")
    # None for a client, who is known only by the name that they typed.
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    client_name = models.CharField(max_length=60, blank=True)
    # The one link whose visitors may read it. With none, it stays within the team.
    link = models.ForeignKey(
        ReviewLink, models.SET_NULL, null=True, blank=True, related_name="comments"
    )
    text = models.TextField(blank=True)
    status = models.CharField(max_length=16, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # The output's owner, unless they wrote it.
    recipient = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        db_index=False,
    )
    unread = models.BooleanField(default=False)
    # A client's answer also goes to whoever made the link.
    unread_by_link_owner = models.BooleanField(default=False, db_default=False)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["recipient", "id"], name="comment_recipient"),
            models.Index(
                fields=["recipient"], condition=models.Q(unread=True), name="comment_unread"
            ),
            models.Index(
                fields=["link"],
                condition=models.Q(unread_by_link_owner=True),
                name="answer_unread",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.by} on {self.output}"

    @property
    def by(self) -> str:
        return str(self.author) if self.author else self.client_name

    @property
    def deed(self) -> str:
        """What its writer did to the status, to follow their name."""
        deeds: dict[str, str] = {
            ReviewStatus.IN_REVIEW: "asked for a review",
            ReviewStatus.APPROVED: "approved",
            ReviewStatus.CHANGES_WANTED: "asked for changes",
            self.CLEARED: "cleared the status",
        }
        return deeds.get(self.status, "")


class RequestCount(models.Model):
    """How often a review link was used in one stretch of time, by one visitor or by all."""

    # A keyed digest of the link, the visitor's address, the kind of request and the stretch.
    key = models.CharField(max_length=64, primary_key=True)
    count = models.PositiveIntegerField(default=0)
    ends_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key

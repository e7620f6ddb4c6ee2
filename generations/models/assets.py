from django.conf import settings
from django.db import models
from django.utils import timezone

from generations.media.types import kind_of
from generations.models.uid import new_uid, path_to


class Blob(models.Model):
    """One stored file, addressed by its SHA-256 and shared by every asset with those bytes."""

    class Thumbnail(models.TextChoices):
        PENDING = "pending"
        READY = "ready"
        NONE = "none"

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.BigIntegerField()
    media_type = models.CharField(max_length=100)
    width = models.PositiveIntegerField(null=True, blank=True)
    height = models.PositiveIntegerField(null=True, blank=True)
    duration = models.FloatField(null=True, blank=True)
    # The start of a text, for cards.
    excerpt = models.TextField(blank=True)
    thumbnail = models.CharField(max_length=8, choices=Thumbnail, default=Thumbnail.PENDING)
    # The thumbnail's average, as "#rrggbb", shown while it loads.
    colour = models.CharField(max_length=7, blank=True)

    class Meta:
        indexes = [models.Index(fields=["thumbnail"], name="blob_thumbnail")]

    def __str__(self) -> str:
        return self.sha256

    @property
    def kind(self) -> str:
        return kind_of(self.media_type)

    @property
    def path(self) -> str:
        return f"originals/{self.sha256[:2]}/{self.sha256}"

    @property
    def thumbnail_path(self) -> str:
        return f"thumbnails/{self.sha256[:2]}/{self.sha256}.webp"

    @property
    def plain_path(self) -> str:
        """Of the copy without metadata that review links show."""
        return f"plain/{self.sha256[:2]}/{self.sha256}"

    @property
    def has_thumbnail(self) -> bool:
        """Its thumbnail address gives a picture. An SVG stands for itself."""
        return self.thumbnail != self.Thumbnail.NONE or self.media_type == "image/svg+xml"


class AssetQuerySet(models.QuerySet["Asset"]):
    def kept(self) -> "AssetQuerySet":
        """Not in the trash, alone or with its generation."""
        return self.filter(trashed_at__isnull=True, generation__trashed_at__isnull=True)


class Asset(models.Model):
    """A file that a member can use: an upload, or a generation's output."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="assets")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="assets")
    name = models.CharField(max_length=255, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    generation = models.ForeignKey(
        "Generation", models.SET_NULL, null=True, blank=True, related_name="outputs"
    )
    job = models.ForeignKey(
        "Job", models.SET_NULL, null=True, blank=True, related_name="outputs", db_index=False
    )
    position = models.PositiveSmallIntegerField(default=0)
    source_url = models.TextField(blank=True)
    source_expires_at = models.DateTimeField(null=True, blank=True)
    # The one that the provider reported, else the one that its job was sent with.
    seed = models.BigIntegerField(null=True, blank=True)
    # For an output that was deleted on its own. All of a trashed generation's are in the trash.
    trashed_at = models.DateTimeField(null=True, blank=True)
    # For an input that Studio drew from another file. See `lifecycle.lineage`.
    drawn_from = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="+", db_index=False
    )

    objects = AssetQuerySet.as_manager()

    class Meta:
        ordering = ["job_id", "position"]
        constraints = [models.UniqueConstraint(fields=["job", "position"], name="one_output")]
        indexes = [
            models.Index(
                fields=["drawn_from"],
                condition=models.Q(drawn_from__isnull=False),
                name="asset_drawn_from",
            )
        ]

    def __str__(self) -> str:
        return self.name or self.uid

    def get_absolute_url(self) -> str:
        return path_to("asset", self.uid)

    @property
    def thumbnail_url(self) -> str:
        return path_to("thumbnail", self.uid)


class Input(models.Model):
    generation = models.ForeignKey("Generation", models.CASCADE, related_name="inputs")
    key = models.CharField(max_length=200)
    asset = models.ForeignKey(Asset, models.PROTECT, related_name="uses")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.key

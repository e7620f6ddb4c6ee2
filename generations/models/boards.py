"""How members organise the history, and what they show to people outside the team."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from generations.models.generation import Generation
from generations.models.uid import new_uid


class Favourite(models.Model):
    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    generation = models.ForeignKey(
        Generation, models.CASCADE, related_name="favourites", db_index=False
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["generation", "member"], name="one_favourite")
        ]

    def __str__(self) -> str:
        return f"Favourite {self.generation}"


class Board(models.Model):
    """A collection that the whole team sees and adds to."""

    uid = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    name = models.CharField(max_length=100)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("board", args=[self.uid])


class BoardItem(models.Model):
    board = models.ForeignKey(Board, models.CASCADE, related_name="items", db_index=False)
    generation = models.ForeignKey(Generation, models.CASCADE, related_name="board_items")
    # Its author or an admin let the board's public link show it.
    published = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["board", "generation"], name="one_item")]

    def __str__(self) -> str:
        return f"{self.generation} on {self.board}"


class PublicLink(models.Model):
    """Opens one generation or one board without sign-in. Revoking it deletes the row."""

    token = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    generation = models.OneToOneField(
        Generation, models.CASCADE, null=True, blank=True, related_name="public_link"
    )
    board = models.OneToOneField(
        Board, models.CASCADE, null=True, blank=True, related_name="public_link"
    )
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(generation__isnull=True, board__isnull=False)
                | models.Q(generation__isnull=False, board__isnull=True),
                name="link_to_one_thing",
            )
        ]

    def __str__(self) -> str:
        return f"Public link to {self.generation or self.board}"

    def get_absolute_url(self) -> str:
        return reverse("public", args=[self.token])

    @property
    def url(self) -> str:
        return f"{settings.PUBLIC_URL}/public/{self.token}"

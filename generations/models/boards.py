"""How members organise the history, and what they show to people outside the team.

A favourite or a board's item is for one output. Without an `output` it is for all that its
generation has or will have, as when work in progress is marked, and is then the only such row.
"""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from generations.models.assets import Asset
from generations.models.generation import Generation
from generations.models.uid import new_uid


class Favourite(models.Model):
    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    generation = models.ForeignKey(
        Generation, models.CASCADE, related_name="favourites", db_index=False
    )
    output = models.ForeignKey(
        Asset, models.CASCADE, null=True, blank=True, related_name="favourites", db_index=False
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["output", "member"], name="one_output_favourite"),
            models.UniqueConstraint(
                fields=["generation", "member"],
                condition=models.Q(output__isnull=True),
                name="one_whole_favourite",
            ),
        ]
        indexes = [models.Index(fields=["generation", "member"], name="favourite_generation")]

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
    output = models.ForeignKey(
        Asset, models.CASCADE, null=True, blank=True, related_name="board_items", db_index=False
    )
    # Its author or an admin let the board's public link show it.
    published = models.BooleanField(default=False)
    # Its author chose not to show it through the board's links, and is asked again by a new one.
    declined = models.BooleanField(default=False, db_default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["output", "board"], name="one_output_item"),
            models.UniqueConstraint(
                fields=["board", "generation"],
                condition=models.Q(output__isnull=True),
                name="one_whole_item",
            ),
        ]
        indexes = [models.Index(fields=["board", "generation"], name="item_board")]

    def __str__(self) -> str:
        return f"{self.generation} on {self.board}"


class PublicLink(models.Model):
    """Opens an output, a generation or a board without sign-in. Revoking it deletes the row."""

    token = models.CharField(max_length=20, unique=True, default=new_uid, editable=False)
    generation = models.OneToOneField(
        Generation, models.CASCADE, null=True, blank=True, related_name="public_link"
    )
    output = models.OneToOneField(
        Asset, models.CASCADE, null=True, blank=True, related_name="public_link"
    )
    board = models.OneToOneField(
        Board, models.CASCADE, null=True, blank=True, related_name="public_link"
    )
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(output__isnull=False, generation=None, board=None)
                | models.Q(output=None, generation__isnull=False, board=None)
                | models.Q(output=None, generation=None, board__isnull=False),
                name="link_to_one_thing",
            )
        ]

    def __str__(self) -> str:
        return f"Public link to {self.output or self.generation or self.board}"

    def get_absolute_url(self) -> str:
        return reverse("public", args=[self.token])

    @property
    def url(self) -> str:
        return f"{settings.PUBLIC_URL}/public/{self.token}"

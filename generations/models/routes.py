from django.db import models

from generations.models.generation import Generation
from providers.fields import AmountField


class RouteChoice(models.Model):
    """How a generation asked of `any/<family>` was routed, and where else it may go."""

    generation = models.OneToOneField(
        Generation, models.CASCADE, primary_key=True, related_name="route_choice"
    )
    # The routes not tried yet, each with the request in its own words. See `lifecycle.moves`.
    others = models.JSONField(default=list)
    # The most that a move may hold, and whether that may be at an unknown price.
    most_usd = AmountField()
    may_be_unpriced = models.BooleanField()
    moves = models.PositiveSmallIntegerField(default=0)

    # For the dashboard: the quote of the route used, and the mean of all that could do the work.
    day = models.DateField(db_index=True)
    quoted_usd = AmountField(null=True)
    mean_usd = AmountField(null=True)

    def __str__(self) -> str:
        return f"Route of generation {self.pk}"

from decimal import Decimal

from django.db import models

from generations.models.generation import Generation
from providers.fields import AmountField


class RouteChoice(models.Model):
    """How a generation asked of `any/<family>` was routed, and where else it may go.

    Once it has succeeded, this goes into a RoutingTotal.
    """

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
    day = models.DateField()
    quoted_usd = AmountField(null=True)
    mean_usd = AmountField(null=True)

    def __str__(self) -> str:
        return f"Route of generation {self.pk}"


class RoutingTotal(models.Model):
    """A month's routed generations that succeeded, so that the dashboard reads one row."""

    month = models.DateField()
    sandbox = models.BooleanField()
    routed = models.PositiveIntegerField(default=0)
    moved = models.PositiveIntegerField(default=0)
    # Those whose route had a known price, as had another. The sums are over these.
    compared = models.PositiveIntegerField(default=0)
    quoted_usd = AmountField(default=Decimal(0))
    mean_usd = AmountField(default=Decimal(0))

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["month", "sandbox"], name="one_routing_total")
        ]

    def __str__(self) -> str:
        return f"Routing in {self.month:%B %Y}"

    @property
    def saved_usd(self) -> Decimal:
        """Negative when moves to dearer providers cost more than the rest saved."""
        return Decimal(self.mean_usd - self.quoted_usd)

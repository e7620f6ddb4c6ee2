"""Sums and shares, as the admin site shows them."""

from decimal import Decimal

from django import template

from providers.money import Money

register = template.Library()

_TONES = {"succeeded": "success", "failed": "danger", "unconfirmed": "warning", "cancelled": ""}


@register.filter
def usd(amount: Decimal) -> str:
    """To the cent, except under a dollar, where a cent can be a large part of it."""
    return str(Money(amount if abs(amount) < 1 else round(amount, 2)))


@register.filter
def percent_of(part: Decimal, whole: Decimal) -> int:
    """From 0 to 100, for the length of a bar."""
    return round(min(max(part / whole, Decimal()), Decimal(1)) * 100) if whole > 0 else 0


@register.filter
def tone(status: str) -> str:
    """The badge colour of a generation's status or a job's state."""
    return _TONES.get(status, "accent")

"""Costs and lengths of time, as pages show them."""

from datetime import timedelta
from decimal import Decimal

from django import template

from generations.models import Generation
from providers.money import Money, plain

register = template.Library()


@register.filter
def cost(generation: Generation) -> str:
    """Such as "$0.04", "Rp 1,200 (estimate)", "$0.04, possibly charged" or "unknown"."""
    money = generation.cost
    if generation.possibly_charged:
        return f"{money or 'unknown'}, possibly charged"
    if money is None:
        return "unknown"
    return f"{money} (estimate)" if generation.cost_estimated and money.amount else str(money)


@register.filter
def dollars(usd: Decimal) -> str:
    return str(Money(usd))


@register.filter
def exact_dollars(usd: Decimal) -> str:
    """With every decimal, for a column that has to add up."""
    return f"${Decimal(plain(usd)):,f}"


@register.filter
def duration(length: timedelta | float | None) -> str:
    """For example "0.4 s", "42 s", "3 min 5 s" or "2 h 10 min"."""
    if length is None:
        return ""
    seconds = max(length.total_seconds() if isinstance(length, timedelta) else length, 0)
    if round(seconds, 1) < 10:
        return f"{round(seconds, 1):g} s"
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min")] if hours else [(minutes, "min"), (seconds, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


@register.filter
def clock(seconds: float | None) -> str:
    """A recording's length, such as "1:05"."""
    return "" if seconds is None else "{}:{:02}".format(*divmod(round(seconds), 60))

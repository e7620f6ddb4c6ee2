"""How often a review link may be used. Counted in the database, so every process shares it."""

import ipaddress
from datetime import UTC, datetime
from typing import NamedTuple

from django.db.models import F, Q
from django.utils import timezone
from django.utils.crypto import salted_hmac

from generations.models import RequestCount, ReviewLink
from providers.database import writing


class Limit(NamedTuple):
    most: int
    seconds: int
    # Otherwise it is for all of the link's visitors together.
    per_visitor: bool


LIMITS = {
    "page": [Limit(120, 60, True), Limit(600, 60, False)],
    "file": [Limit(600, 60, True), Limit(3000, 60, False)],
    "write": [Limit(30, 60, True), Limit(120, 60, False), Limit(2000, 86_400, False)],
}


class TooOften(Exception):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"Try again in {seconds} seconds.")
        self.seconds = seconds


def count(link: ReviewLink, address: str | None, kind: str) -> None:
    """Raises TooOften. A refused request counts for nothing, so it cannot shut others out."""
    now = int(timezone.now().timestamp())
    counters = {}
    for limit in LIMITS[kind]:
        end = (now // limit.seconds + 1) * limit.seconds
        name = f"{link.pk} {kind} {limit.per_visitor and _network(address)} {limit.seconds} {end}"
        counters[salted_hmac(__name__, name, algorithm="sha256").hexdigest()] = (limit.most, end)
    # Read first: a flood that is over its limit then takes no write lock from the worker.
    full = Q(*(Q(key=key, count__gte=most) for key, (most, _) in counters.items()), _connector=Q.OR)
    if reached := RequestCount.objects.filter(full).order_by("ends_at").last():
        raise TooOften(counters[reached.key][1] - now)
    with writing():
        RequestCount.objects.bulk_create(
            [
                RequestCount(key=key, ends_at=datetime.fromtimestamp(end, UTC))
                for key, (_, end) in counters.items()
            ],
            ignore_conflicts=True,
        )
        for key, (most, end) in counters.items():
            if not RequestCount.objects.filter(key=key, count__lt=most).update(
                count=F("count") + 1
            ):
                raise TooOften(end - now)


def sweep() -> None:
    with writing():
        RequestCount.objects.filter(ends_at__lt=timezone.now()).delete()


def _network(address: str | None) -> str:
    """One household has a whole IPv6 /64."""
    if not address or ":" not in address:
        return address or ""
    parsed = ipaddress.IPv6Address(address)
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((parsed, 64), strict=False))

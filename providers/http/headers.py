"""What a reply's headers say about waiting and rate limits."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from providers.contract import RateLimit

LONGEST_WAIT = 3600.0
POLICY = re.compile(r"([1-9][0-9]{0,8})\s*;\s*w=([1-9][0-9]{0,5})\b")
COUNT = re.compile(r"[1-9][0-9]{0,8}")


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Seconds to wait, from either form of `Retry-After`."""
    value = headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return min(float(value), LONGEST_WAIT)
    try:
        moment = parsedate_to_datetime(value)
    except (ValueError, OverflowError):
        return None
    wait = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)
    return min(max(wait.total_seconds(), 0), LONGEST_WAIT)


def rate_limit(headers: Mapping[str, str], window: float | None) -> RateLimit | None:
    """`window` is the period of a bare `X-RateLimit-Limit`, where the provider documents one."""
    cost = _count(headers.get("x-ratelimit-cost", "")) or 1
    if policy := POLICY.search(headers.get("x-ratelimit-policy", "")):
        return RateLimit(int(policy[1]), float(policy[2]), cost)
    if window and (units := _count(headers.get("x-ratelimit-limit", ""))):
        return RateLimit(units, window, cost)
    return None


def _count(value: str) -> int | None:
    return int(value) if COUNT.fullmatch(value.strip()) else None

"""Tolerant readers of a reply's values: a missing or odd one is empty, never an exception."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal, InvalidOperation
from urllib.parse import parse_qsl

from providers.contract import Result
from providers.money import LARGEST, USD, Money, rounded

Fields = Mapping[str, object]

LONGEST_ID = 200


def fields(value: object) -> Fields:
    return value if isinstance(value, dict) else {}


def items(value: object) -> Sequence[object]:
    return value if isinstance(value, list) else []


def text(value: object) -> str:
    return value.strip() if isinstance(value, str) else ""


def identifier(value: object) -> str:
    name = str(value) if type(value) is int else text(value)
    return name if len(name) <= LONGEST_ID else ""


def decimal(value: object) -> Decimal | None:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        return None
    try:
        figure = Decimal(value)
    except InvalidOperation:
        return None
    return figure if figure.is_finite() and figure.adjusted() < 30 else None


def number(value: object) -> float | None:
    figure = decimal(value)
    return None if figure is None else float(figure)


def count(value: object) -> int | None:
    figure = decimal(value)
    return int(figure) if figure is not None and 0 <= figure < 2**31 else None


def percent(value: object) -> int | None:
    figure = count(value)
    return None if figure is None else min(figure, 100)


def money(value: object, currency: str = USD, *, signed: bool = False) -> Money | None:
    """Only a balance is `signed`: an account can be overdrawn, a charge cannot be negative."""
    amount = decimal(value)
    if amount is None or abs(amount) >= LARGEST or (amount < 0 and not signed):
        return None
    return Money(rounded(amount), currency)


def moment(value: object) -> datetime | None:
    """An ISO 8601 time, or a count of seconds or milliseconds since 1970."""
    try:
        if (stamp := number(value)) is not None:
            found = datetime.fromtimestamp(stamp / 1000 if stamp > 1e11 else stamp, UTC)
        else:
            found = datetime.fromisoformat(text(value))
    except (ValueError, OverflowError, OSError):
        return None
    return found.replace(tzinfo=found.tzinfo or UTC) if 1970 < found.year < 3000 else None


def links(value: object, expires_at: datetime | None = None) -> list[Result]:
    """Results from one link or a list of them, each bare or as `{"url": ...}`."""
    entries = value if isinstance(value, list) else [value]
    urls = (text(entry) or text(fields(entry).get("url")) for entry in entries)
    return [Result(url=url, expires_at=expires_at or _signed_expiry(url)) for url in urls if url]


def is_link(value: str) -> bool:
    return re.fullmatch(r"https?://\S+", value) is not None


def _signed_expiry(url: str) -> datetime | None:
    query = {name.lower(): value for name, value in parse_qsl(url.partition("?")[2])}
    signed, seconds = moment(query.get("x-amz-date")), count(query.get("x-amz-expires"))
    return signed + timedelta(seconds=seconds) if signed and seconds is not None else None

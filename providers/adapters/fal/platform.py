"""fal's calls under /v1: the catalogue, prices, past requests and billing."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial
from typing import TypeVar
from urllib.parse import urlencode

from providers.adapters import parsing
from providers.adapters.base import HttpAdapter
from providers.adapters.parsing import Fields
from providers.errors import BalanceHidden, NotAccepted, Refused
from providers.http.client import Client
from providers.money import USD, Money

Query = dict[str, str | Sequence[str]]
_T = TypeVar("_T")

_MOST_PAGES = 30
_SCHEMAS_A_CALL = 10
# Seconds before each new try after a 429. An admin may be waiting, so a long one is not sat out.
_THROTTLED_WAITS = (1, 2, 4)
_PRICE_SECONDS = 3600


@dataclass(frozen=True)
class UnitPrice:
    price: Money
    unit: str  # Free text, such as "megapixels" or "1000 characters".


# When each was read, by base URL, key and model. fal publishes no rate limit for these calls.
_prices: dict[tuple[str, int, str], tuple[float, UnitPrice | None]] = {}


class Platform:
    def __init__(self, fal: HttpAdapter, client: Client) -> None:
        self.fal, self.client = fal, client

    def entries(self, ids: Sequence[str]) -> list[Fields]:
        """Catalogue entries with their schemas, without those that fal does not know."""
        found = []
        query: Query = {"expand": "openapi-3.0"}
        for start in range(0, len(ids), _SCHEMAS_A_CALL):
            some = ids[start : start + _SCHEMAS_A_CALL]
            found += despite_throttling(partial(self._by_id, "/v1/models", "models", some, query))
        return found

    def search(self, text: str) -> Sequence[object]:
        query: Query = {"q": text, "status": "active", "limit": "30"}
        return self.fal.listed(self._get("/v1/models", query), "models")

    def prices(self, ids: Sequence[str]) -> dict[str, UnitPrice]:
        try:
            rows = self._by_id("/v1/models/pricing", "prices", ids, {})
        except Refused as error:
            # Only a 401 speaks against the key. One that is barred from this call still works.
            if error.cause == "key" and error.scope == "credential":
                raise
            rows = []
        found = {}
        for row in rows:
            price = parsing.money(row.get("unit_price"))
            # A listed zero is more likely a price that is not set than a model that is free.
            if price and price.amount and (parsing.text(row.get("currency")) or USD).upper() == USD:
                unit = parsing.text(row.get("unit")).lower()
                found[parsing.text(row.get("endpoint_id"))] = UnitPrice(price, unit)
        _prices.update({self._cached_as(id_): (time.monotonic(), found.get(id_)) for id_ in ids})
        return found

    def recent_price(self, model_id: str) -> UnitPrice | None:
        read_at, price = _prices.get(self._cached_as(model_id), (0, None))
        if price and time.monotonic() - read_at < _PRICE_SECONDS:
            return price
        return self.prices([model_id]).get(model_id)

    def requests(self, model_id: str, start: datetime, request_id: str = "") -> Iterator[Fields]:
        query: Query = {"endpoint_id": model_id, "start": _utc(start), "expand": "payloads"}
        query |= {"request_id": request_id} if request_id else {"limit": "100"}
        return self._rows("/v1/models/requests/by-endpoint", "items", query)

    def billed(self, request_id: str, start: datetime) -> Money | None:
        query: Query = {"request_id": request_id, "start": _utc(start)}
        costs = [
            parsing.money(event.get("cost_total"))
            for event in self._rows("/v1/models/billing-events", "billing_events", query)
            if event.get("request_id") == request_id
        ]
        if not costs or None in costs:
            return None
        return Money(sum((cost.amount for cost in costs if cost), Decimal()))

    def balance(self) -> Money:
        path = "/v1/account/billing?expand=credits"
        reply = self.client.call("GET", path, self.fal.key_headers())
        credit = parsing.fields((reply.data or {}).get("credits"))
        if reply.status == 403 or (reply.ok and reply.data and not credit):
            raise BalanceHidden(
                "fal shows the balance only to a FULL key, or one whose policy allows it."
            )
        self.fal.read(reply)
        return self.fal.read_balance(credit.get("current_balance"))

    def _by_id(self, path: str, name: str, ids: Sequence[str], query: Query) -> list[Fields]:
        try:
            return list(self._rows(path, name, query | {"endpoint_id": ids}))
        except Refused as error:
            if error.cause != "not_found":
                raise
        if len(ids) == 1:
            return []
        # One unknown id can fail the whole batch.
        return [row for id_ in ids for row in self._by_id(path, name, [id_], query)]

    def _rows(self, path: str, name: str, query: Query) -> Iterator[Fields]:
        for _ in range(_MOST_PAGES):
            page = self._get(path, query)
            yield from map(parsing.fields, self.fal.listed(page, name))
            if not (cursor := parsing.text(page.get("next_cursor"))):
                return
            query = query | {"cursor": cursor}
        raise self.fal.unreadable(f"lists more {name} than Studio reads")

    def _get(self, path: str, query: Query) -> Fields:
        path += f"?{urlencode(query, doseq=True, errors='replace')}"
        return self.fal.read(self.client.call("GET", path, self.fal.key_headers()))

    def _cached_as(self, model_id: str) -> tuple[str, int, str]:
        return self.fal.account.base_url, hash(self.fal.account.key), model_id


def despite_throttling(read: Callable[[], _T]) -> _T:
    """For the catalogue, which is free to ask for again."""
    for usual in _THROTTLED_WAITS:
        try:
            return read()
        except NotAccepted as error:
            wait = usual if error.retry_after is None else error.retry_after
            if not error.limit or wait > max(_THROTTLED_WAITS):
                raise
            time.sleep(wait)
    return read()


def _utc(moment: datetime) -> str:
    """As in all of fal's examples. An offset such as +00:00 may be refused."""
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"

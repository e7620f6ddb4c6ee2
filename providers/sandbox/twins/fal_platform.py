"""fal's calls under /v1: the catalogue, prices, past requests and billing."""

import math
import time
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from providers.sandbox import links
from providers.sandbox.accounts import DAY
from providers.sandbox.jobs import Job
from providers.sandbox.twins import fal_catalogue, fal_results
from providers.sandbox.twins.base import Call, Route
from providers.sandbox.twins.fal_models import UNPRICED
from providers.sandbox.twins.marketplace import Marketplace, Model
from providers.sandbox.wire import Json, Refusal, Reply, iso, json_reply

MOST_IDS, EXPANDED_PAGE = 50, 10


class Platform:
    def __init__(self, twin: Marketplace) -> None:
        self.twin = twin

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/v1/models", "models", self.catalogue, public=True),
            Route("GET", r"/v1/models/pricing", "prices", self.pricing),
            Route("GET", r"/v1/models/requests/by-endpoint", "generations", self.requests),
            Route("GET", r"/v1/models/billing-events", "billing", self.billing_events),
            Route("GET", r"/v1/account/billing", "balance", self.balance),
        ]

    def entries(self, call: Call) -> dict[str, Json]:
        offered = self.twin.offered(call, fal_catalogue.entries(), "endpoint_id")
        return {entry["endpoint_id"]: entry for entry in offered}

    def model(self, entry: Json) -> Model:
        return self.twin.models.get(entry["endpoint_id"]) or fal_catalogue.added_model(entry)

    def catalogue(self, call: Call) -> Reply:
        entries, ids = self.entries(call), self._ids(call, "endpoint_id", least=0)
        if missing := [name for name in ids if name not in entries]:
            raise Refusal(404, "not_found", f"Endpoint not found: {missing[0]}")
        found = [entries[name] for name in ids] or [
            entry for entry in entries.values() if self._matches(call, entry)
        ]
        expanded = "openapi-3.0" in call.request.values("expand")
        if expanded and len(ids) > EXPANDED_PAGE:
            raise self.twin.refusal("invalid", f"expand takes at most {EXPANDED_PAGE} endpoints")

        def show(entry: Json) -> Json:
            if entry["endpoint_id"] in call.settings.corrupt_models:
                return {name: [None] for name in entry}
            return {name: entry[name] for name in entry if expanded or name != "openapi"}

        return self._page(call, "models", found, show, EXPANDED_PAGE if expanded else 100)

    def pricing(self, call: Call) -> Reply:
        entries = self.entries(call)
        ids = [name for name in self._ids(call, "endpoint_id") if name not in UNPRICED]
        prices = [
            {"endpoint_id": m.id, "unit_price": float(m.price), "unit": m.unit, "currency": "USD"}
            for m in (self.model(entries[name]) for name in ids if name in entries)
        ]
        if not prices:
            raise Refusal(404, "not_found", "No pricing was found")
        return self._page(call, "prices", prices, dict)

    def requests(self, call: Call) -> Reply:
        ids = self._ids(call, "endpoint_id")
        jobs = [
            job
            for job in self._chosen(call, self.twin.listable(call))
            if job.model in ids and (call.settings.list_unfinished or not job.active)
        ]
        jobs.sort(key=lambda job: job.ends, reverse=True)
        return self._page(call, "items", jobs, lambda job: self._request(call, job))

    def billing_events(self, call: Call) -> Reply:
        self._require_billing_access(call)
        booked = time.time() - call.settings.late_cost_seconds
        jobs = self._chosen(call, call.account.jobs[::-1])
        billed = [job for job in jobs if job.ends <= booked and self.twin.charged(job)]
        return self._page(call, "billing_events", billed, _event)

    def balance(self, call: Call) -> Reply:
        self._require_billing_access(call)
        self.twin.settle(call.account)
        credit = {"current_balance": float(call.account.balance), "currency": "USD"}
        expanded = "credits" in call.request.values("expand")
        return json_reply({"username": "sandbox"} | ({"credits": credit} if expanded else {}))

    def _matches(self, call: Call, entry: Json) -> bool:
        about, words = entry.get("metadata", {}), call.request.value("q").lower().split()
        searched = f"{entry['endpoint_id']} {about.get('display_name')} {about.get('category')}"
        return (
            (bool(words) or self.model(entry).listed)
            and all(word in searched.lower() for word in words)
            and all(call.request.value(n) in ("", about.get(n)) for n in ("category", "status"))
        )

    def _chosen(self, call: Call, jobs: list[Job]) -> list[Job]:
        if not all(call.request.value(name, "Z").endswith("Z") for name in ("start", "end")):
            raise self.twin.refusal("invalid", "A time must be in UTC, ending in Z")
        start = self.twin.moment(call, "start", time.time() - DAY)
        end = self.twin.moment(call, "end", math.inf)
        ids = self._ids(call, "request_id", least=0)
        return [job for job in jobs if start <= job.created < end and (not ids or job.id in ids)]

    def _request(self, call: Call, job: Job) -> Json:
        status, answer = fal_results.failure(job) or (200, None)
        row: Json = {
            "request_id": job.id,
            "endpoint_id": job.model,
            "sent_at": iso(job.created),
            "started_at": None if job.state == "queued" else iso(min(job.starts, job.ends)),
            "ended_at": None if job.active else iso(job.ends),
            "status_code": None if job.active else status,
            "duration": None if job.active else max(0, job.ends - job.starts),
        }
        if "payloads" not in call.request.values("expand") or not job.notes["stored"]:
            return row
        if job.state == "succeeded" and not fal_results.is_inline(job):
            urls = links.issue(self.twin.store, job, call.request.origin)
            answer = fal_results.body(self.twin.store, job, urls, deliver=False)
        return row | {"json_input": job.notes["defaults"] | job.parameters, "json_output": answer}

    def _ids(self, call: Call, name: str, least: int = 1) -> list[str]:
        ids = [each for value in call.request.values(name) for each in value.split(",")]
        if not least <= len(ids) <= MOST_IDS:
            raise self.twin.refusal("invalid", f"{name} takes {least} to {MOST_IDS} values")
        return ids

    def _page(
        self,
        call: Call,
        name: str,
        rows: Sequence[Any],
        show: Callable[[Any], Json],
        most: int = 100,
    ) -> Reply:
        limit = call.request.value("limit", "50")
        if not limit.isdecimal() or not 1 <= int(limit) <= 100:
            raise self.twin.refusal("invalid", "limit must be from 1 to 100")
        shown, cursor = self.twin.page(call, rows, min(int(limit), most))
        more = {"next_cursor": cursor, "has_more": cursor is not None}
        return json_reply({name: [show(row) for row in shown], **more})

    def _require_billing_access(self, call: Call) -> None:
        if not call.settings.billing_access:
            raise Refusal(403, "authorization_error", "This API key is not permitted to do that")


def _event(job: Job) -> Json:
    subtotal = Decimal(job.notes["units"]) * Decimal(job.notes["unit_price"])
    return {
        "request_id": job.id,
        "endpoint_id": job.model,
        "timestamp": iso(job.ends),
        "output_units": float(job.notes["units"]),
        "unit_price": float(job.notes["unit_price"]),
        "percent_discount": job.notes["discount"] or None,
        "cost_subtotal": float(subtotal),
        "cost_discount": float(subtotal - job.price),
        "cost_total": float(job.price),
        "cost_estimate_nano_usd": int(job.price * 10**9),
    }

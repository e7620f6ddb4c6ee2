"""One key's standing with one provider: settings, balance, limits and idempotency keys."""

import heapq
import math
import time
from collections import deque
from dataclasses import dataclass, field
from decimal import Decimal

from providers.sandbox.jobs import Job
from providers.sandbox.wire import Json

DAY = 24 * 3600


@dataclass(frozen=True)
class Settings:
    """What `configure` can change; docs/sandbox.md explains each."""

    job_seconds: float = 4
    link_seconds: float = DAY
    upload_seconds: float = DAY
    rate_limit: int = 600
    rate_window: int = 60
    concurrency: int = 100
    revoked: bool = False
    fast: bool = False
    result_bytes: int = 0
    hide_models: list[str | int] = field(default_factory=list)
    add_models: list[Json] = field(default_factory=list)
    corrupt_models: list[str | int] = field(default_factory=list)
    processing_seconds: float = 2
    plan: str = "credit"
    secret_key: str = ""
    flux_2_dev_moved: bool = False
    batch_wait_seconds: float = 60
    url_lag_seconds: float = 0.3
    late_cost_seconds: float = 2
    late_cost_factor: float = 1.5
    quote_until_final: bool = False
    replay: bool = False
    text_as_link: bool = False
    page_size: int = 2
    largest_page: int = 100
    listing_lag_seconds: float = 0
    list_unfinished: bool = False
    store_payloads: bool = True
    units_once: bool = False
    discount_percent: float = 0
    billing_access: bool = True
    no_money_as: str = ""
    byok: bool = False
    server: str = ""

    def __post_init__(self) -> None:
        if self.server not in ("", "localai", "sdcpp"):
            raise ValueError(f"Unknown server {self.server!r}; use localai or sdcpp")


@dataclass
class Account:
    key: str
    provider: str
    balance: Decimal
    settings: Settings = field(default_factory=Settings)
    jobs: list[Job] = field(default_factory=list)
    by_idempotency_key: dict[str, Job] = field(default_factory=dict)
    unsettled: dict[str, Job] = field(default_factory=dict)
    _endings: list[tuple[float, str]] = field(default_factory=list)
    _submits: deque[float] = field(default_factory=deque)

    def add(self, job: Job) -> None:
        self.jobs.append(job)
        if job.idempotency_key:
            self.by_idempotency_key[job.idempotency_key] = job
        if not job.settled:
            self.unsettled[job.id] = job
            self.expect_end(job)

    def expect_end(self, job: Job) -> None:
        """Note when a job will end. A heap keeps a submit cheap beside thousands in flight."""
        heapq.heappush(self._endings, (job.ends, job.id))

    def take_ended(self) -> list[Job]:
        ended = []
        while self._endings and self._endings[0][0] <= time.time():
            if job := self.unsettled.pop(heapq.heappop(self._endings)[1], None):
                ended.append(job)
        return ended

    def take_turn(self) -> int:
        """Count a submit against the rate limit, or give the seconds until there is room."""
        now, window = time.time(), self.settings.rate_window
        while self._submits and self._submits[0] <= now - window:
            self._submits.popleft()
        if len(self._submits) >= self.settings.rate_limit:
            return math.ceil(self._submits[0] + window - now) if self._submits else window
        self._submits.append(now)
        return 0

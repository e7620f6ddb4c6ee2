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
    """What `configure` can change."""

    job_seconds: float = 4
    link_seconds: float = DAY
    upload_seconds: float = DAY
    rate_limit: int = 600  # Submits in each `rate_window` seconds.
    rate_window: int = 60
    concurrency: int = 100  # Jobs at once. fal and Replicate queue the rest.
    revoked: bool = False
    fast: bool = False  # Pictures of 96 pixels at most, and clips of one second.
    result_bytes: int = 0  # Pads a small PNG or MP4 to this length, made as it is sent.
    hide_models: list[str | int] = field(default_factory=list)
    # Catalogue entries in the provider's format. fal and Replicate run one from its own schema.
    add_models: list[Json] = field(default_factory=list)
    corrupt_models: list[str | int] = field(default_factory=list)  # Ids to fill with nonsense.
    processing_seconds: float = 2  # Pluragen: how long a HEIC upload stays `processing`.
    plan: str = "credit"  # Imaginer: "subscription" charges nothing and sends no price.
    secret_key: str = ""  # Pixazo: what `X-Secret-Key` must be, if not the key.
    flux_2_dev_moved: bool = False  # Pixazo: `/generateT2I` answers 404.
    batch_wait_seconds: float = 60  # Pixazo: how long a batch blocks before it gives an id.
    url_lag_seconds: float = 0.3  # Kyma: how long `succeeded` shows without a link.
    late_cost_seconds: float = 2  # FLORA, fal, OpenRouter: from the end to the final cost.
    late_cost_factor: float = 1.5  # FLORA: the final cost as a multiple of the quote.
    quote_until_final: bool = False  # FLORA: show the quote meanwhile, instead of no cost.
    replay: bool = False  # FLORA: answer a repeated key with the first reply, instead of 409.
    text_as_link: bool = False  # FLORA: give text as a link, instead of inline.
    page_size: int = 2  # FLORA: projects on a page.
    largest_page: int = 100  # fal, Replicate, Gemini: the most rows on a page.
    listing_lag_seconds: float = 0  # fal, Replicate: from a submit to its being listed.
    list_unfinished: bool = False  # fal: list queued and running requests too.
    # fal: the account's setting, which `X-Fal-Store-IO` overrides. OpenRouter: if false, a video
    # has no signed link, only one that needs the key.
    store_payloads: bool = True
    units_once: bool = False  # fal: send `X-Fal-Billable-Units` on a result's first fetch only.
    discount_percent: float = 0  # fal: a discount that only the billing events show.
    billing_access: bool = True  # FLORA, fal, OpenRouter: if false, balance and billing are 403.
    # OpenAI: any error code. Gemini: "prepayment", "spending_cap" or "free_tier", as a 429.
    # OpenRouter: "key_limit", as a 403, with the balance shown as the key's `limit_remaining`.
    no_money_as: str = ""
    byok: bool = False  # OpenRouter: charge only a fee of 5%, and state the maker's bill apart.
    server: str = ""  # OpenAI: answer image calls as "localai" or "sdcpp" does, at no charge.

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

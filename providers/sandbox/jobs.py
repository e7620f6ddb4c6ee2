"""What a provider remembers. A job's state follows from the clock, so nothing runs for it."""

import math
import time
from dataclasses import dataclass, field
from decimal import Decimal

from providers.sandbox.wire import Json

QUEUED_SHARE = 0.15


@dataclass(frozen=True)
class Recipe:
    """Everything that decides the bytes of one result."""

    format: str = "png"
    prompt: str = ""
    seed: int = 0
    width: int = 1024
    height: int = 1024
    edit: str = ""  # restyle, restore, fill, upscale, cutout or blank
    source: str = ""  # The SHA-256 of an input picture.
    mask: str = ""
    seconds: float = 4
    tiny: bool = False
    padded_to: int = 0
    mask_marks: str = "white"  # What changes: white, black or transparent.


@dataclass
class Job:
    id: str
    key: str
    provider: str
    model: str
    prompt: str
    parameters: Json
    recipes: list[Recipe]
    price: Decimal
    final_price: Decimal
    created: float
    seconds: float
    idempotency_key: str | None = None
    inputs: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    fate: str = ""  # The fault that was scripted for the job, if any.
    cancelled_at: float | None = None
    settled: bool = False
    link: str = "live"  # Or stale, which the next poll renews, or dead.
    link_edition: int = 0
    link_issued: float | None = None
    link_seconds: float = 0
    renewable: bool = True
    downloaded: list[int] = field(default_factory=list)
    waits: float = 0  # Seconds spent behind other jobs, where a provider queues them.
    notes: Json = field(default_factory=dict)  # Whatever else its twin must remember.

    @property
    def starts(self) -> float:
        return self.created + self.waits + self.seconds * QUEUED_SHARE

    @property
    def ends(self) -> float:
        seconds = math.inf if self.fate == "never_finish" else self.seconds
        natural = self.created + self.waits + seconds
        return min(natural, self.cancelled_at or math.inf)

    @property
    def state(self) -> str:
        now = time.time()
        if now < self.ends:
            return "queued" if now < self.starts else "running"
        if self.cancelled_at == self.ends:
            return "cancelled"
        return "failed" if self.fate in ("fail", "system_error") else "succeeded"

    @property
    def active(self) -> bool:
        return time.time() < self.ends

    @property
    def progress(self) -> int:
        if not self.active:
            return 100
        return min(99, int(100 * (time.time() - self.created) / (self.seconds or 1)))

    @property
    def link_start(self) -> float:
        return self.link_issued or self.ends

    @property
    def link_expires(self) -> float:
        return self.link_start + self.link_seconds


@dataclass
class Upload:
    """An input file, whether it was sent to a provider or fetched by one."""

    id: str
    key: str
    provider: str
    name: str  # The file's name, or the URL that it came from.
    created: float
    expires: float
    ready: float = 0
    sha256: str = ""
    format: str = ""
    size: int = 0
    width: int = 0
    height: int = 0
    fetched: bool = False
    content_type: str = ""

    @property
    def expired(self) -> bool:
        return time.time() >= self.expires

    @property
    def processing(self) -> bool:
        return time.time() < self.ready

"""Scripted and random faults, and which of them a call meets."""

import random
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

OPERATIONS = (
    *("submit", "poll", "download", "upload", "upload_status", "upload_complete"),
    *("cancel", "models", "balance", "workspaces", "projects", "generations"),
    *("result", "prices", "billing", "account"),
)
# These act on the exchange itself, so they suit every operation.
EXCHANGE_FAULTS = (
    *("drop", "hang", "timeout", "hold", "reply", "html", "cut_reply"),
    *("429", "500", "503"),
)
OPERATION_FAULTS = {
    "submit": (
        *("fail", "system_error", "never_finish", "stuck", "unknown_status", "no_url"),
        *("blocked", "filtered", "declined", "no_usage"),
    ),
    "result": ("no_url", "no_usage"),
    "poll": ("unknown_status", "no_url"),
    "download": ("cut", "cut_unsized", "dead_link", "dead_for_good"),
    "upload": ("processing", "no_form"),
    "cancel": ("cannot_cancel", "not_ready", "cancel_pending", "cancel_failed"),
}
RANDOM_FAULTS = ("drop", "timeout", "429", "500", "503", "cut", "dead_link")
RANDOMLY_FAULTED = ("submit", "poll", "result", "download")


def suits(kind: str, operation: str) -> bool:
    return kind in EXCHANGE_FAULTS or kind in OPERATION_FAULTS.get(operation, ())


@dataclass
class Fault:
    operation: str
    kind: str
    times: int = 1
    skip: int = 0
    provider: str | None = None
    after: bool = False  # Whether the provider does the work, and charges, before the fault.
    seconds: float = 1
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    body: object = ""
    released: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        if self.operation not in OPERATIONS:
            raise ValueError(f"Unknown operation {self.operation!r}; use one of {OPERATIONS}")
        if not suits(self.kind, self.operation):
            kinds = EXCHANGE_FAULTS + OPERATION_FAULTS.get(self.operation, ())
            raise ValueError(f"{self.operation} has no fault {self.kind!r}; use one of {kinds}")


class Script:
    """The faults that await one key's calls."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.held = 0
        self.randomise(0)

    def randomise(
        self, rate: float, seed: int = 0, seconds: float = 1, kinds: Sequence[str] = RANDOM_FAULTS
    ) -> None:
        self._rate, self._seconds, self._kinds = rate, seconds, kinds
        self._dice = random.Random(seed)

    def next(self, provider: str, operation: str, renewable: bool) -> Fault | None:
        for fault in self.faults:
            if fault.times and fault.operation == operation and fault.provider in (None, provider):
                if fault.skip:
                    fault.skip -= 1
                    continue
                fault.times -= 1
                return fault
        return self._roll(provider, operation, renewable)

    def _roll(self, provider: str, operation: str, renewable: bool) -> Fault | None:
        if operation not in RANDOMLY_FAULTED or self._dice.random() >= self._rate:
            return None
        kinds = [k for k in self._kinds if suits(k, operation) and (renewable or k != "dead_link")]
        if not kinds:
            return None
        kind = self._dice.choice(kinds)
        # Kyma and Gemini promise that their 500 is free; elsewhere it says nothing of the charge.
        uncertain = kind == "timeout" or (kind == "500" and provider not in ("kyma", "gemini"))
        after = kind == "drop" or (uncertain and self._dice.random() < 0.5)
        return Fault(operation, kind, after=after, seconds=self._seconds)

    def release(self) -> None:
        for fault in self.faults:
            fault.released.set()

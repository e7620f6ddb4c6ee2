from collections.abc import Iterator
from enum import StrEnum


class Level(StrEnum):
    OK = "ok"
    # Nothing is wrong, but nothing was proved.
    NOTE = "note"
    WARNING = "warning"
    FAILED = "FAILED"


Finding = tuple[Level, str]
Findings = Iterator[Finding]

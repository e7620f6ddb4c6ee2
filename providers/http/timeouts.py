"""How long a whole call may take. `STUDIO_PROVIDER_TIMEOUT` scales every figure."""

import math
import os
from enum import Enum

DEFAULT_SECONDS = 30.0


class CallKind(Enum):
    """Multiples of an ordinary call's time."""

    ORDINARY = 1
    SUBMIT = 2
    # Uploads, and submits that are answered with the result itself.
    LONG = 6
    # Submits whose reply is the only copy of the result: giving up early would lose it.
    SPOOLED = 20
    DOWNLOAD = 60

    @property
    def seconds(self) -> float:
        return _ordinary_seconds() * self.value


def _ordinary_seconds() -> float:
    try:
        seconds = float(os.environ.get("STUDIO_PROVIDER_TIMEOUT", ""))
    except ValueError:
        return DEFAULT_SECONDS
    return seconds if 0 < seconds < math.inf else DEFAULT_SECONDS

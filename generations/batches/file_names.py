"""The names of a batch's results in its zip, each of which tells its row."""

import re
import unicodedata
from collections import Counter

from generations.assets.file_names import readable
from generations.models import Batch, Generation

_LONGEST_STEM = 150  # in bytes
# The result's own format decides the ending.
_ENDING = re.compile(
    r"\.(?:png|jpe?g|webp|gif|avif|heic|tiff?|bmp|svg|psd|mp4|mov|webm|mp3|wav|ogg|flac|m4a|txt)$",
    re.IGNORECASE,
)
_RESERVED_BY_WINDOWS = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)


class FileNames:
    def __init__(self, batch: Batch) -> None:
        fields = "generation", "position", "line", "file_name"
        items = list(batch.items.order_by("position").values_list(*fields))
        # An item from before lines were stored has only its position.
        rows = {position: (line or position + 1, name) for _, position, line, name in items}
        totals = Counter(line for line, _ in rows.values())
        digits = max(len(str(max(totals, default=0))), 3)
        seen: Counter[int] = Counter()
        labels = {}
        for position, (line, name) in rows.items():
            seen[line] += 1
            copy = f"-{seen[line]:0{len(str(totals[line]))}}" if totals[line] > 1 else ""
            labels[position] = _safe(name), f"{line:0{digits}}", copy
        self._labels = {generation: labels[position] for generation, position, *_ in items}

    def stem(self, generation: Generation) -> str:
        name, number, copy = self._labels[generation.pk]
        if name:
            return f"{name}{copy}"
        return f"{number}{copy}-{readable(generation.typed, generation.kind)}"


def _safe(name: str) -> str:
    """As it was typed, but in no folder, and with nothing that some system would refuse."""
    name = _ENDING.sub("", unicodedata.normalize("NFC", name))
    name = re.sub(r'[<>:"/\\|?*]+', "-", "".join(c for c in name if c.isprintable()))
    name = name.encode()[:_LONGEST_STEM].decode(errors="ignore").strip(" .-")
    return f"_{name}" if _RESERVED_BY_WINDOWS.match(name) else name

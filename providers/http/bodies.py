"""Request bodies that carry files, which are read piece by piece while they are sent."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from uuid import uuid4

from providers.contract import InputFile

# A multiple of three, so that the pieces' base64 can be joined.
_CHUNK_BYTES = 48 * 1024


@dataclass(frozen=True)
class Multipart:
    fields: Mapping[str, str]
    files: Sequence[tuple[str, InputFile]]


@dataclass(frozen=True)
class Embedded:
    """Stands in a JSON body for a file's base64, bare or as a `data:` URL."""

    file: InputFile
    as_url: bool = False

    @property
    def prefix(self) -> bytes:
        return f"data:{self.file.media_type};base64,".encode() if self.as_url else b""


class JsonWithFiles:
    """A JSON body whose `Embedded` values are filled in as it is read. Raises OSError."""

    def __init__(self, body: Mapping[str, object]) -> None:
        self._files: list[Embedded] = []
        # Random, so that no prompt can hold it.
        mark = uuid4().hex

        def stand_in(embedded: Embedded) -> str:
            self._files.append(embedded)
            return mark

        self._texts = json.dumps(body, default=stand_in).split(mark)
        sizes = (
            len(each.prefix) + (each.file.path.stat().st_size + 2) // 3 * 4 for each in self._files
        )
        self.length = sum(map(len, self._texts)) + sum(sizes)
        self.summary = "[a file]".join(self._texts)

    def __iter__(self) -> Iterator[bytes]:
        for text, embedded in zip(self._texts, self._files, strict=False):
            yield text.encode() + embedded.prefix
            with embedded.file.path.open("rb") as file:
                while chunk := file.read(_CHUNK_BYTES):
                    yield base64.b64encode(chunk)
        yield self._texts[-1].encode()

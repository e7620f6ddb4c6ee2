"""What a Replicate prediction holds: its outputs, its seed and the request that started it."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from providers.adapters import answers, matching, parsing
from providers.adapters.descriptions import plain
from providers.adapters.parsing import Fields
from providers.contract import Result
from providers.http.addresses import host_of

# Then its input, output and files are deleted.
KEPT = timedelta(hours=1)
FILE_HOST = "replicate.delivery"

_LOGGED_SEED = re.compile(r"(?:using|random) seed(?: set to)?:? (\d{1,20})\b", re.IGNORECASE)
_DEEPEST = 8
_OUTPUT_LAG = timedelta(seconds=30)


def outputs(prediction: Fields) -> list[Result]:
    """Its files and any words with them, else its text, else whatever it answered as JSON."""
    output = prediction.get("output")
    pieces = output if isinstance(output, list) else [output]
    words = [piece for piece in pieces if isinstance(piece, str)]
    text = "".join(piece for piece in words if not answers.is_file(piece))
    # Text comes in pieces, one of which may happen to be an address.
    if len(words) == len(pieces) and text and not any(map(_is_delivered, words)):
        return [Result(text="".join(words))]
    if links := list(dict.fromkeys(_links(output))):
        created = parsing.moment(prediction.get("created_at"))
        expiry, seed = created and created + KEPT, _seed(prediction)
        files = [
            Result(url=url, expires_at=expiry if parsing.is_link(url) else None, seed=seed)
            for url in links
        ]
        beside = [Result(text=text)] if text else answers.words_beside_files(parsing.fields(output))
        return files + beside
    if not any(isinstance(piece, dict | list) and piece for piece in pieces):
        return []
    return [Result(text=json.dumps(plain(output), ensure_ascii=False, indent=2))]


def ended_a_while_ago(prediction: Fields) -> bool:
    """So an output that is missing will not come."""
    ended = parsing.moment(prediction.get("completed_at"))
    return ended is not None and ended + _OUTPUT_LAG < datetime.now(UTC)


def could_be(row: Fields, model_id: str, sent: Fields) -> bool:
    """Whether a listed prediction could be the one that these inputs started."""
    if row.get("source") == "web" or not matching.shows(row.get("input"), sent):
        return False
    # An official model may be listed under another name, so a seed or an upload outweighs that.
    listed_as = parsing.text(row.get("model"))
    same = listed_as in ("", model_id) or listed_as.startswith("replicate-internal/")
    return same or bool(matching.distinctive(sent))


def _seed(prediction: Fields) -> int | None:
    """Models that pick their own say so on the log's first line. Later ones can quote a prompt."""
    if parsing.count(parsing.fields(prediction.get("input")).get("seed")):
        return None
    logged = _LOGGED_SEED.match(parsing.text(prediction.get("logs")))
    return int(logged[1]) if logged else None


def _is_delivered(piece: str) -> bool:
    """Whether it is certainly a file that the model made."""
    own = piece.startswith("data:") or f".{host_of(piece)}".endswith(f".{FILE_HOST}")
    return own and answers.is_file(piece)


def _links(value: object, depth: int = 0) -> Iterator[str]:
    if answers.is_file(value):
        yield parsing.text(value)
    elif isinstance(value, dict | list) and depth < _DEEPEST:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _links(inner, depth + 1)

"""Makes a provider's words safe to store and show."""

import json
import re
from collections.abc import Iterable
from urllib.parse import quote

REMOVED = "[removed]"
# A secret shorter than this could occur by chance in an id or a link, which must stay intact.
DISTINCTIVE = 12

UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
SLASH = r"(?:\\?/|%2[Ff])"
INPUT_SIGNATURE = re.compile(rf"({SLASH}inputs{SLASH})(?:(?!{SLASH})[^\s\"'])+")


def printable(text: str) -> str:
    """Without NULs and lone surrogates, which databases refuse."""
    return UNSTORABLE.sub("\ufffd", text)


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else f"{text[: limit - 1]}…"


class Redactor:
    def __init__(self, secrets: Iterable[str]) -> None:
        forms = {form for secret in secrets if secret for form in _spellings(printable(secret))}
        self._secrets = sorted(forms, key=len, reverse=True)

    def value(self, text: str) -> str:
        """A string of a reply that Studio may act on, such as an id or a link."""
        for secret in self._secrets:
            if len(secret) >= DISTINCTIVE:
                text = text.replace(secret, REMOVED)
        return printable(text)

    def prose(self, text: str, limit: int) -> str:
        """Text that is only read: every secret goes, and the signatures of input links too."""
        text = self.value(text)
        for secret in self._secrets:
            if len(secret) < DISTINCTIVE:
                text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", REMOVED, text)
        return shortened(INPUT_SIGNATURE.sub(rf"\1{REMOVED}", text), limit)


def _spellings(secret: str) -> tuple[str, ...]:
    in_json = json.dumps(secret)[1:-1]
    return secret, in_json, in_json.replace("/", "\\/"), quote(secret, safe="")

"""Text that every database, page and provider can take."""

import re
import unicodedata

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def storable(text: str) -> bool:
    """It has no NUL, which PostgreSQL refuses, and no lone surrogate, which UTF-8 cannot hold."""
    return not _UNSTORABLE.search(text)


def made_storable(text: str) -> str:
    return _UNSTORABLE.sub("\ufffd", text)


def folded(name: str) -> str:
    """For comparing names in any case. SQLite folds the case of ASCII letters only."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())

"""Telling files from words in an answer whose shape is its model's own."""

import re

from providers.adapters import parsing
from providers.adapters.parsing import Fields
from providers.contract import Result

_DATA_LINK = re.compile(r"data:[\w.+-]+/[\w.+-]+[;,]")
# What models call words that they made. The rest echoes the request, or is bookkeeping.
_WORDS = re.compile(
    r"(?:\w+_)?(?:text|output|answer|caption|lyrics|transcript(?:ion)?|subtitles|voice_id)"
)


def is_file(value: object) -> bool:
    text = parsing.text(value)
    return bool(_DATA_LINK.match(text)) or parsing.is_link(text)


def words_beside_files(answer: Fields) -> list[Result]:
    """Such as a transcript or lyrics, which were paid for too."""
    named = (
        parsing.text(value)
        for name, value in answer.items()
        if _WORDS.fullmatch(name) and "prompt" not in name and not is_file(value)
    )
    return [Result(text=text) for text in dict.fromkeys(named) if text]

"""What a finished fal request says. Its outputs have no common shape."""

import json
import re
from collections.abc import Iterator

from providers.adapters import answers, parsing
from providers.adapters.descriptions import plain
from providers.adapters.parsing import Fields
from providers.contract import Result

_FILE_FIELDS = {"images", "image", "video", "videos", "audio", "audio_file"}
_FILE_LINK = re.compile(r"(?:\w+_)?(?:image|video|audio|mask|mesh|model|file|output|result)_urls?")
_TEXT_FIELDS = ("text", "output")
_DEEPEST = 8


def outputs(answer: Fields) -> list[Result]:
    """Every file and any words with it, else the text, else the answer itself.

    Nothing while a file has no link.
    """
    seed = answer.get("seed")
    seed = seed if type(seed) is int else None
    # Flagged pictures come back black.
    flagged = zip(parsing.items(answer.get("images")), flags(answer), strict=False)
    black = {url for picture, flag in flagged if flag for url in _links(picture)}
    if found := list(dict.fromkeys([*_links(answer), *_bare_links(answer)])):
        files = [Result(url=url, seed=seed) for url in found if url not in black]
        return files + answers.words_beside_files(answer) if files else []
    if not answer or answer.keys() & _FILE_FIELDS or _lacks_link(answer):
        return []
    text = next(filter(None, (parsing.text(answer.get(name)) for name in _TEXT_FIELDS)), "")
    return [Result(text=text or json.dumps(plain(answer), ensure_ascii=False, indent=2))]


def flags(answer: Fields) -> list[bool]:
    """For each picture, whether the safety checker stopped it."""
    return [flag is True for flag in parsing.items(answer.get("has_nsfw_concepts"))]


def is_empty(answer: Fields) -> bool:
    """The model listed its files and there are none, unlike a file whose link is still to come."""
    files = [answer[name] for name in answer.keys() & _FILE_FIELDS]
    return [] in files and not any(files)


def _links(value: object, depth: int = 0) -> Iterator[str]:
    if url := parsing.text(parsing.fields(value).get("url")):
        yield url
    elif isinstance(value, dict | list) and depth < _DEEPEST:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _links(inner, depth + 1)


def _bare_links(answer: Fields) -> Iterator[str]:
    """Only under a file's name: a text model's answer may be an address too."""
    for name, value in answer.items():
        if name in _FILE_FIELDS or _FILE_LINK.fullmatch(name):
            yield from map(parsing.text, filter(answers.is_file, parsing.items(value) or [value]))


def _lacks_link(answer: Fields) -> bool:
    return all(value is None for value in answer.values()) or any(
        "url" in parsing.fields(value) for value in answer.values()
    )

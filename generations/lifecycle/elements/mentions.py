"""Finding `@name` in a prompt, in any script and letter case."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

LONGEST_NAME = 60
AT_SIGNS = "@\uff20\ufe6b"

_AT = re.compile(f"[{AT_SIGNS}]")
# A link, from where it is plainly one. Text without spaces ends it with its own punctuation.
_LINK = re.compile(r"(?:://|\bwww\.|\w\.[a-z]{2,24}/)[^\s<>\"\u3001-\u3011\uff0c]*", re.IGNORECASE)
_DOMAIN = re.compile(rf"[{AT_SIGNS}](?:[\w-]{{1,63}}\.){{1,8}}[A-Za-z]{{2}}")
_UNSPACED = re.compile(
    "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff"  # Thai, Lao, Tibetan, Burmese, Khmer
    "\u1100-\u11ff\uac00-\ud7ff"  # Korean, whose particles follow a name with no space
    "\u3005-\u9fff\uf900-\ufaff\uff66-\uffdc\U00020000-\U0003ffff]"  # Chinese and Japanese
)
_KATAKANA = re.compile("[\u30a1-\u30fa\u30fc\uff66-\uff9f]")
# Not marks to Unicode, yet part of the letter before: Korean vowels and finals, half-width voicing.
_JOINED = re.compile("[\u1160-\u11ff\uff9e\uff9f]")
_UNSEEN = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]")
# Capitals lose these: the dot of the Turkish i, and the Greek accent.
_LOST_IN_CAPITALS = re.compile("(?<=i)\u0307|(?<=[\u03b1-\u03c9])\u0301")
_ALIKE = str.maketrans("\u0131\u2019\u02bc_-\u2010\u2013", "i''    ")


@dataclass(frozen=True)
class Mention:
    """From the at sign to the end of the name."""

    start: int
    end: int
    # Empty for a word that names no element.
    key: str


def fold(name: str) -> str:
    """The same for all spellings of a name. A hyphen or an underscore is as good as a space."""
    return "".join(_folded(name[start:end]) for start, end in _letters(name, 0))


def bare(name: str) -> str:
    """Folded, and without accents: for suggesting a name, never for calling on one."""
    return re.sub("[\u0300-\u036f]", "", fold(name))


def may_mention(prompt: str) -> bool:
    return bool(_AT.search(prompt))


class Names:
    """Folded names, to look for in prompts. Of two that match, the longer wins."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._keys = set(keys)
        self._beginnings = {key[:end] for key in self._keys for end in range(len(key) + 1)}

    def find(self, prompt: str) -> list[Mention]:
        """Every `@word`, apart from those in links and e-mail addresses."""
        text = _LINK.sub(lambda link: _AT.sub("a", link[0]), prompt)
        found: list[Mention] = []
        for at in (match.start() for match in _AT.finditer(text)):
            follows_a_name = bool(found and found[-1].key and found[-1].end == at)
            if at and _in_an_address(text, at, follows_a_name):
                continue
            mention = self._longest(text, at) or _unknown(text, at)
            if mention and not _DOMAIN.match(text, mention.end):
                found.append(mention)
        return found

    def _longest(self, text: str, at: int) -> Mention | None:
        key, longest = "", None
        for start, end in _letters(text, at + 1):
            key += _folded(text[start:end])
            if key not in self._beginnings:
                break
            if key in self._keys and _word_ends(text[start], text[end : end + 1]):
                longest = Mention(at, end, key)
        return longest


def _folded(letter: str) -> str:
    plain = unicodedata.normalize("NFKD", _UNSEEN.sub("", letter))
    small = unicodedata.normalize("NFKD", plain.casefold())
    return _LOST_IN_CAPITALS.sub("", small).translate(_ALIKE)


def _letters(text: str, start: int) -> Iterator[tuple[int, int]]:
    """The span of each character with its accents."""
    while start < len(text):
        end = start + 1
        while end < len(text) and _attaches(text[end]):
            end += 1
        yield start, end
        start = end


def _attaches(character: str) -> bool:
    mark = unicodedata.category(character)[0] == "M"
    return mark or character in "\u200c\u200d" or bool(_JOINED.match(character))


def _in_a_word(character: str) -> bool:
    return character.isalnum() or character == "_"


def _word_ends(last: str, following: str) -> bool:
    if _KATAKANA.match(last) and _KATAKANA.match(following):
        return False
    return not _in_a_word(following) or bool(_UNSPACED.match(last) or _UNSPACED.match(following))


def _in_an_address(text: str, at: int, follows_a_name: bool) -> bool:
    before = at - 1
    while before and _attaches(text[before]):
        before -= 1
    previous = text[before]
    if _DOMAIN.match(text, at) and (_in_a_word(previous) or previous in ".+-%"):
        return True
    return _in_a_word(previous) and not (follows_a_name or _UNSPACED.match(previous))


def _unknown(text: str, at: int) -> Mention | None:
    last = at + 1
    for start, end in _letters(text, last):
        if not _in_a_word(text[start]):
            break
        last = end
    return Mention(at, last, "") if last > at + 1 else None

"""Text folded and split into words. Doing it here gives every database the same results."""

import re
import string
import unicodedata
from functools import lru_cache
from itertools import pairwise

# Stands for any punctuation among the results of `pieces`.
PUNCTUATION = "."

# Accents, Hebrew and Arabic vowel points, and invisible characters. The marks of Indic scripts,
# Thai and kana are part of the spelling, and stay.
_IGNORED = re.compile(
    "[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f"
    "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670"
    "\u00ad\u200c-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]"
)
# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN: dict[int, str | int] = {ord("æ"): "ae", ord("œ"): "oe"}
_PLAIN |= str.maketrans("øłđðħŧı", "olddhti")
# One letter as Persian, Urdu and Arabic keyboards type it, and Hebrew letters at a word's end.
_PLAIN |= str.maketrans(
    "\u06a9\u06aa\u06cc\u0649\u06d2\u0629\u06c3\u06d5\u06c1\u06be\u0671\u05da\u05dd\u05df\u05e3\u05e5",
    "\u0643\u0643\u064a\u064a\u064a\u0647\u0647\u0647\u0647\u0647\u0627\u05db\u05de\u05e0\u05e4\u05e6",
)
_PLAIN |= {zero + digit: ord("0") + digit for zero in (0x660, 0x6F0) for digit in range(10)}
# Unicode counts these apostrophes, such as the one in Hawaiʻi, as letters.
_PLAIN |= str.maketrans("ʹʻʼʽʾʿ", "'" * 6)
# Apostrophes, hyphens and dots between letters, which people often leave out.
_JOINERS = re.compile(r"['’‘`.·\u05f3\u05f4\u05be\u2010\u2013-](?<=\w.)(?=\w)")
_ASCII_WORD = re.compile("[a-z0-9]+")
_ASCII_UNPUNCTUATED = frozenset(string.ascii_letters + string.digits + " ")
# Thai, Lao, Tibetan, Burmese, Khmer, kana, Han and Hangul: no space need mark a word's start.
_UNSPACED = re.compile(
    "[\u0e00-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u31ff\u3400-\u9fff\uac00-\ud7af"
    "\uf900-\ufaff\U00020000-\U0003ffff]"
)


def fold(text: str) -> str:
    """Without case or accents, and in one Unicode form."""
    if text.isascii():
        return text.lower()
    # The acute accent is typed as an apostrophe, and would come apart into a space.
    text = text.replace("´", "'")
    apart = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", _IGNORED.sub("", apart).translate(_PLAIN))


def pieces(text: str) -> list[str]:
    """Folded words and PUNCTUATION. Each emoji, and each unspaced character, is a word."""
    return "".join(map(_spaced, fold(text))).split()


def words(text: str) -> list[str]:
    if text.isascii():
        return _ASCII_WORD.findall(text.lower())
    return [piece for piece in pieces(text) if piece != PUNCTUATION]


def closed_up(text: str) -> list[str]:
    """The words that appear when hyphens and apostrophes are left out: "ebike" for "e-bike".

    Of a longer chain, each neighbouring pair counts too: "tshirt" for "red-T-shirt".
    """
    found = []
    folded = fold(text)
    for chunk in folded.split() if _JOINERS.search(folded) else ():
        if len(parts := _JOINERS.split(chunk)) > 1:
            joined = ["".join(parts), *(a + b for a, b in pairwise(parts))]
            apart = words(chunk)
            found += [word for word in words(" ".join(joined)) if word not in apart]
    return list(dict.fromkeys(found))


def punctuation(text: str) -> set[str]:
    others = set(text) - _ASCII_UNPUNCTUATED
    return {character for character in others if _spaced(character).strip() == PUNCTUATION}


def unspaced(word: str) -> bool:
    return bool(_UNSPACED.match(word))


@lru_cache(maxsize=16_384)
def _spaced(character: str) -> str:
    category = unicodedata.category(character)
    if category[0] in "LMN":
        return f" {character} " if unspaced(character) else character
    if category in ("So", "Cn"):
        # Cn: an emoji newer than this Python.
        return f" {character} "
    return f" {PUNCTUATION} " if category[0] in "PS" else " "

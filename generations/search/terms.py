"""What the index holds for a prompt, and what a query asks of it.

Each prefix of a word is a term of its own, because both databases answer their own prefix queries
by reading every match. Terms only narrow the field: a row matches when its words, joined by
spaces, contain each of the query's needles. So phrases need no positions, and have no limit.
"""

import re
import zlib
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, pairwise

from generations.search import words

# Stands in for a prompt's terms when there are too many for a tsvector, which ends at 1 MB.
EVERYTHING = "_everything"
_MOST_BYTES = 500_000
_LONGEST_TERM = 12
# More terms would narrow the field no further, and SQLite limits the size of an expression.
_MOST_TERMS = 24
_MOST_NEEDLES = 500
_QUOTES = re.compile('["“”„«»＂]')


@dataclass
class Search:
    facets: list[str] = field(default_factory=list)
    # A match has one term from each of these groups.
    terms: list[tuple[str, ...]] = field(default_factory=list)
    needles: list[str] = field(default_factory=list)
    # A query of punctuation alone is looked for as it stands.
    literal: str = ""

    def expression(self, quote: str, both: str, either: str) -> str:
        """In a database's own syntax. No term holds a quotation mark or a backslash."""

        def any_of(*terms: str) -> str:
            return "(" + either.join(f"{quote}{term}{quote}" for term in terms) + ")"

        parts = [any_of(term) for term in self.facets]
        if self.terms:
            text = both.join(any_of(*group) for group in self.terms)
            parts.append(f"(({text}){either}{any_of(EVERYTHING)})")
        return both.join(parts)


def facet(name: str, value: object) -> str:
    """The term for a filter's value. Two may share one, as the filter is also applied in SQL."""
    return f"_{zlib.crc32(f'{name}={value}'.encode()):x}"


def of_prompt(prompt: str) -> tuple[str, str]:
    """Its words and its terms, each joined by spaces."""
    found = words.words(prompt)
    terms = {facet("mark", mark) for mark in words.punctuation(prompt)}
    terms.update(*map(_of_word, found), _pairs(found))
    joined = " ".join(terms)
    return f" {' '.join(found)} ", joined if len(joined.encode()) < _MOST_BYTES else EVERYTHING


def of_query(text: str) -> Search:
    """Words are prefixes, unless they are quoted or punctuation follows them."""
    search = Search()
    parts = _QUOTES.split(text)
    for position, part in enumerate(parts):
        if position % 2:
            still_typing = position == len(parts) - 1
            _require(search, words.words(part), prefix=still_typing)
            continue
        for chunk in part.split():
            runs = [list(run) for _, run in groupby(words.pieces(chunk), _run)]
            for run, following in pairwise([*runs, []]):
                if words.PUNCTUATION not in run:
                    _require(search, run, prefix=words.PUNCTUATION not in following)
    if not search.needles and words.punctuation("".join(parts)):
        search.literal = text.strip()
        search.terms = [(facet("mark", mark),) for mark in words.punctuation(text)]
    search.terms = sorted(set(search.terms), key=lambda group: -len(group[0]))[:_MOST_TERMS]
    search.needles = list(dict.fromkeys(search.needles))[:_MOST_NEEDLES]
    return search


def _run(piece: str) -> bool | str:
    """Unspaced characters side by side make a phrase. Any other word stands alone."""
    return words.unspaced(piece) or piece


def _require(search: Search, phrase: list[str], *, prefix: bool) -> None:
    if not phrase:
        return
    *leading, last = phrase
    search.needles.append(f" {' '.join(phrase)}{'' if prefix else ' '}")
    search.terms += [(term,) for term in (*map(_whole, leading), *_pairs(phrase))]
    search.terms.append((_whole(last), last[:_LONGEST_TERM]) if prefix else (_whole(last),))


def _whole(word: str) -> str:
    return f"{word}_" if len(word) <= _LONGEST_TERM else word[:_LONGEST_TERM]


@lru_cache(maxsize=4096)
def _of_word(word: str) -> tuple[str, ...]:
    return _whole(word), *(word[:length] for length in range(1, min(len(word), _LONGEST_TERM + 1)))


def _pairs(found: list[str]) -> list[str]:
    """Nearly every Thai text has any given letter, but few have a given pair."""
    return [a + b for a, b in pairwise(found) if len(a + b) == 2 and words.unspaced(a)]

"""What the index holds for a prompt, and what a query asks of it.

Each prefix of a word is a term of its own, because both databases answer their own prefix queries
by reading every match. Terms only narrow the field: a row matches when its words, joined by
spaces, contain each of the query's needles or an alternative to it. So phrases need no positions,
and have no limit. A change to what a row holds needs a migration that empties the index.
"""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from generations.search import stems, words

# Stands in for a prompt's terms when there are too many for a tsvector, which ends at 1 MB.
EVERYTHING = "_everything"
_MOST_BYTES = 500_000
_LONGEST_TERM = 12
# More terms would narrow the field no further, and SQLite limits the size of an expression.
_MOST_TERMS = 24
_MOST_NEEDLES = 500
_QUOTES = re.compile('["“”„«»＂]')


class Name(NamedTuple):
    """A member or a model: the facet on their work, and the words that they go by."""

    facet: str
    words: tuple[str, ...]


@dataclass
class Search:
    facets: list[str] = field(default_factory=list)
    # A match has one term from each of these groups.
    terms: list[tuple[str, ...]] = field(default_factory=list)
    needles: list[str] = field(default_factory=list)
    # A query of punctuation alone is looked for as it stands.
    literal: str = ""
    # What may stand in a row in place of a needle.
    alternatives: dict[str, list[str]] = field(default_factory=dict)

    def condition(self, contains: str) -> tuple[str, list[str]]:
        """SQL that tests a row's words, and its values. `contains` tests for one needle."""
        groups = [[needle, *self.alternatives.get(needle, ())] for needle in self.needles]
        sql = "".join(f" AND ({' OR '.join([contains] * len(group))})" for group in groups)
        return sql, [needle for group in groups for needle in group]

    def expression(self, quote: str, both: str, either: str) -> str:
        """In a database's own syntax. No term holds a quotation mark or a backslash."""

        def any_of(*terms: str) -> str:
            return "(" + either.join(f"{quote}{term}{quote}" for term in terms) + ")"

        parts = [any_of(term) for term in self.facets]
        if self.terms:
            text = both.join(any_of(*group) for group in self.terms)
            parts.append(f"(({text}){either}{any_of(EVERYTHING)})")
        return both.join(parts)


@lru_cache(maxsize=1024, typed=True)
def facet(name: str, value: object) -> str:
    """The term for a filter's value. Two may share one, as the filter is also applied in SQL."""
    return f"_{zlib.crc32(f'{name}={value}'.encode()):x}"


def of_prompt(prompt: str) -> tuple[str, str]:
    """Its words and its terms, each joined by spaces."""
    found = words.words(prompt)
    terms = {facet("mark", mark) for mark in words.punctuation(prompt)}
    others = words.closed_up(prompt)
    if not prompt.isascii():
        others += [stem for word in (*found, *others) for stem in stems.under_prefixes(word)]
        terms.update(_pairs(found))
    terms.update(*map(_of_word, found + others))
    joined = " ".join(terms)
    text = f" {' '.join(found)} {apart(others)}"
    return text, joined if len(joined.encode()) < _MOST_BYTES else EVERYTHING


def apart(others: Sequence[str]) -> str:
    """More words for the end of a row's own, set so that no phrase runs through them."""
    return "".join(f"{words.PUNCTUATION} {word} " for word in dict.fromkeys(others))


def of_query(text: str, names: Sequence[Name] = ()) -> Search:
    """Words are prefixes, unless they are quoted or punctuation follows them."""
    search = Search()
    parts = _QUOTES.split(text)
    for position, part in enumerate(parts):
        if position % 2:
            still_typing = position == len(parts) - 1
            phrase = words.words(part)
            _require(search, phrase, prefix=still_typing, or_facets=_named(phrase, names))
            continue
        for chunk in part.split():
            runs = [list(run) for _, run in groupby(words.pieces(chunk), _run)]
            # "e-bike" also finds "ebike", which then stands for each of its parts.
            closed = words.closed_up(chunk)[:1]
            for run, following in pairwise([*runs, []]):
                if words.PUNCTUATION in run:
                    continue
                others = [word for word in closed if run[0] in word]
                others += [form for word in (run[0], *others) for form in stems.plain_forms(word)]
                _require(
                    search,
                    run,
                    prefix=words.PUNCTUATION not in following,
                    or_words=others,
                    or_facets=_named(run, names),
                )
    if not search.needles and words.punctuation("".join(parts)):
        search.literal = text.strip()
        search.terms = [(facet("mark", mark),) for mark in words.punctuation(text)]
    search.terms = sorted(set(search.terms), key=lambda group: -len(group[0]))[:_MOST_TERMS]
    search.needles = list(dict.fromkeys(search.needles))[:_MOST_NEEDLES]
    return search


def _run(piece: str) -> bool | str:
    """Unspaced characters side by side make a phrase. Any other word stands alone."""
    return words.unspaced(piece) or piece


def _named(phrase: list[str], names: Sequence[Name]) -> list[str]:
    return [name.facet for name in names if f" {' '.join(phrase)} " in f" {' '.join(name.words)} "]


def _require(
    search: Search,
    phrase: list[str],
    *,
    prefix: bool,
    or_words: Sequence[str] = (),
    or_facets: Sequence[str] = (),
) -> None:
    if not phrase:
        return
    *leading, last = phrase
    needle = f" {' '.join(phrase)}{'' if prefix else ' '}"
    search.needles.append(needle)
    search.alternatives[needle] = [f" {other} " for other in (*or_words, *or_facets)]
    groups: list[tuple[str, ...]] = [(term,) for term in (*map(_whole, leading), *_pairs(phrase))]
    groups.append((_whole(last), last[:_LONGEST_TERM]) if prefix else (_whole(last),))
    search.terms += [(*group, *map(_whole, or_words), *or_facets) for group in groups]


def _whole(word: str) -> str:
    return f"{word}_" if len(word) <= _LONGEST_TERM else word[:_LONGEST_TERM]


@lru_cache(maxsize=4096)
def _of_word(word: str) -> tuple[str, ...]:
    return _whole(word), *(word[:length] for length in range(1, min(len(word), _LONGEST_TERM + 1)))


def _pairs(found: list[str]) -> list[str]:
    """Nearly every Thai text has any given letter, but few have a given pair."""
    return [a + b for a, b in pairwise(found) if len(a + b) == 2 and words.unspaced(a)]

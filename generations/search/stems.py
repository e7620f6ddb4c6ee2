"""Folded words without their grammar: English plurals, and Arabic and Hebrew prefixes.

These go by spelling alone, so a word may get a stem that it does not have. That finds a little
too much, and never too little.
"""

import re

_IRREGULAR = {
    "children": "child",
    "feet": "foot",
    "geese": "goose",
    "men": "man",
    "mice": "mouse",
    "oxen": "ox",
    "people": "person",
    "teeth": "tooth",
    "cacti": "cactus",
    "fungi": "fungus",
}
# Without its "s", each is another word.
_NOT_PLURAL = {"news", "mars", "canvas", "goods", "shorts", "this", "does", "alps", "lens"}
_PLURALS = [
    (re.compile(f"([a-z]{stem}){ending}"), singular)
    for stem, ending, singular in [
        ("+[a-rt-z]", "s", ""),
        ("*(?:[sxzo]|ch|sh)", "es", ""),
        ("+", "ies", "y"),
        ("+", "ves", "f"),
        ("*i", "ves", "fe"),
        ("*", "men", "man"),
    ]
]

# Arabic attaches "and" or "so", then a preposition, then the article. After "for", the article
# loses its first letter.
_ARABIC = [
    conjunction + rest
    for conjunction in ("", "و", "ف")
    for rest in ("", "ب", "ك", "ل", "ال", "بال", "كال", "لل")
]
# Hebrew attaches "and", then "that" or "when", then a preposition or the article.
_HEBREW = [
    conjunction + relative + rest
    for conjunction in ("", "ו")
    for relative in ("", "ש", "כש")
    for rest in ("", "ה", "ב", "כ", "ל", "מ", "מה")
]
_PREFIXES = tuple(filter(None, _ARABIC + _HEBREW))
_ARTICLES = ("ال", "ה")
_SHORTEST_STEM = 2


def under_prefixes(word: str) -> list[str]:
    """What a prompt's word may be, under attached articles and prepositions."""
    if word.isascii():
        return []
    found = (word.removeprefix(prefix) for prefix in _PREFIXES if word.startswith(prefix))
    return [stem for stem in found if len(stem) >= _SHORTEST_STEM]


def plain_forms(word: str) -> list[str]:
    """The whole words that a query's word finds besides itself: its singular, or its bare noun."""
    if word in _IRREGULAR:
        return [_IRREGULAR[word]]
    if word in _NOT_PLURAL:
        return []
    found = [match[1] + end for plural, end in _PLURALS if (match := plural.fullmatch(word))]
    found += [word.removeprefix(article) for article in _ARTICLES if word.startswith(article)]
    return [form for form in found if len(form) > _SHORTEST_STEM]

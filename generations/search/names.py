"""The members and models that a query names. Read at each search, so a new name needs no index."""

from functools import lru_cache

from django.contrib.auth import get_user_model

from generations.search import terms, words
from providers.models import ProviderModel

# A longer query is a pasted prompt, in which any word could pass for a name.
_MOST_WORDS = 12
# These stand in models' names, but alone they are meant as a prompt's words.
_EVERYDAY = frozenset(
    [
        *("and", "for", "the", "with", "audio", "image", "music", "photo", "picture", "sound"),
        *("speech", "text", "video", "voice", "background", "banana", "black", "forest"),
        *("dream", "face", "fast", "flash", "light", "mini", "portrait", "stable", "style"),
    ]
)


def mentioned(query: str) -> list[terms.Name]:
    """Those of whose names the query holds a telling word, or the whole."""
    asked = set(words.words(query))
    if not 0 < len(asked) <= _MOST_WORDS:
        return []
    members = get_user_model()._default_manager.order_by().values_list("pk", "username", "name")
    models = ProviderModel.objects.order_by().values_list("slug", "name")
    found = [
        terms.Name(terms.facet("member", pk), _words(f"{name} {username}"))
        for pk, username, name in members
        if not asked.isdisjoint(_words(f"{name} {username}"))
    ]
    for slug, name in models:
        known = _words(f"{name} {slug}")
        if any(map(_telling, asked.intersection(known))) or asked.issuperset(_words(name) or known):
            found.append(terms.Name(terms.facet("model", slug), known))
    return found


def _telling(word: str) -> bool:
    return len(word) > 2 and not word.isdigit() and word not in _EVERYDAY


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    return (*words.words(name), *words.closed_up(name))

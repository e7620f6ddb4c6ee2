"""Telling a request apart by its inputs, for providers that list those and take no key."""

import json
from decimal import Decimal

from providers.adapters import parsing
from providers.adapters.parsing import Fields
from providers.contract import Submission


def body_of(submission: Submission) -> Fields:
    """Read as a reply is, so that fractions compare equal."""
    return parsing.fields(json.loads(submission.body or "{}", parse_float=Decimal))


def shows(listed: object, sent: object) -> bool:
    """Whether all that was sent is there. A listing may add the defaults, at any depth."""
    if isinstance(sent, dict):
        return isinstance(listed, dict) and all(shows(listed.get(k), v) for k, v in sent.items())
    if isinstance(sent, list):
        same_length = isinstance(listed, list) and len(listed) == len(sent)
        return same_length and all(map(shows, parsing.items(listed), sent))
    return listed == sent


def distinctive(inputs: Fields) -> Fields:
    """The inputs that another request would not have by chance: a seed, and uploads."""
    return {
        key: value
        for key, value in inputs.items()
        if (key == "seed" and value is not None) or _has_link(value)
    }


def could_show(other: Fields, sent: Fields) -> bool:
    """Whether the listing of `other`, with whatever defaults it gains, could show `sent`."""
    return shows(other, distinctive(sent)) and not _conflict(other, sent)


def _conflict(one: object, other: object) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return any(_conflict(one[key], other[key]) for key in one.keys() & other.keys())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) != len(other) or any(map(_conflict, one, other))
    return one != other


def _has_link(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_link, value.values() if isinstance(value, dict) else value))
    return parsing.is_link(parsing.text(value))

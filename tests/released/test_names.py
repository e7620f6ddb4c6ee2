"""What each release offered can still be imported, and called as it was."""

import warnings
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from tests.released.names import parameters


def still_takes(old, new):
    """Whether every call that fitted the `old` parameters fits the `new`."""

    def positional(taken):
        end = next((n for n, each in enumerate(taken) if each.startswith("*")), len(taken))
        return [each.rstrip("=") for each in taken[:end]]

    kept = all(each in new or f"{each}=" in new or each == "*" for each in old)
    required = [each for each in new if not each.endswith(("=", "*", "*args"))]
    in_order = positional(new)[: len(positional(old))] == positional(old)
    return kept and in_order and set(required) <= set(old)


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b= * c=", True),
        ("a= b= c= d=", True),
        ("a b * c=", False),
        ("a d= b= * c=", False),
        ("a b= * c= d", False),
        ("a * b= c=", False),
        ("a b=", False),
    ],
)
def test_a_break_in_parameters_is_noticed(new, fits):
    assert still_takes(["a", "b=", "*", "c="], new.split()) == fits


@pytest.mark.parametrize(
    "listing", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda path: path.stem
)
@pytest.mark.slow
def test_every_released_name_is_still_offered(listing):
    import_module("studio.urls")
    broken, lines = [], listing.read_text().splitlines()
    assert lines
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for line in lines:
            if not line.startswith(" "):
                module = import_module(path := line)
                continue
            name, called, old = line.strip().removesuffix(")").partition("(")
            try:
                thing = reduce(getattr, name.split("."), module)
            except AttributeError:
                broken.append(f"{path}:{name} is gone")
                continue
            new = parameters(thing)
            # A protocol's subclass shows these only until its first instance is made.
            if old == "*args **" and getattr(thing, "_is_protocol", None) is False:
                continue
            if called and (new is None or not still_takes(old.split(), new)):
                broken.append(f"{path}:{name} took ({old}), and takes {new}")
    assert not broken, "\n".join(broken)

"""Checking a JSON body against a table of fields."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from providers.sandbox.wire import Json

TYPE_NAMES = {
    str: "a string",
    int: "an integer",
    float: "a number",
    bool: "a boolean",
    list: "an array of strings",
    dict: "an object",
}


@dataclass(frozen=True)
class Field:
    """One field. `low` and `high` bound a number's value, or a string's or an array's length."""

    kind: type
    required: bool = False
    choices: Sequence[object] = ()
    low: float | None = None
    high: float | None = None
    pattern: str = ""

    def problem(self, value: object) -> str | None:
        if not self._has_type(value):
            return f"must be {TYPE_NAMES[self.kind]}"
        if self.required and (value == [] or (isinstance(value, str) and not value.strip())):
            return "is required"
        if self.choices and value not in self.choices:
            return f"must be one of: {', '.join(map(str, self.choices))}"
        if self.pattern and not re.fullmatch(self.pattern, str(value)):
            return f"must match {self.pattern}"
        if isinstance(value, str | list):
            return self._bound(len(value), "have a length of")
        return self._bound(value, "be") if isinstance(value, int | float) else None

    def _has_type(self, value: object) -> bool:
        if isinstance(value, list) and not all(isinstance(item, str) for item in value):
            return False
        return type(value) is self.kind or (self.kind is float and type(value) is int)

    def _bound(self, measure: float, verb: str) -> str | None:
        if self.low is not None and measure < self.low:
            return f"must {verb} at least {self.low}"
        if self.high is not None and measure > self.high:
            return f"must {verb} at most {self.high}"
        return None


def problems(fields: Mapping[str, Field], body: Json) -> dict[str, str]:
    """What is wrong with each field. Unknown ones count, so that a misspelt name is noticed."""
    found = {name: "is required" for name in fields if fields[name].required and name not in body}
    for name, value in body.items():
        problem = fields[name].problem(value) if name in fields else "is not a known field"
        if problem:
            found[name] = problem
    return found

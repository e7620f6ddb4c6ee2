"""Expands `a {red|green|blue} door` into one prompt for each choice."""

import itertools
import math
import re
from dataclasses import dataclass, field

MAX_NESTING = 20

# A backslash is special only before a brace or a bar, so paths and JSON escapes stay as typed.
_TOKEN = re.compile(r"\\[{|}]|[{|}]|[^\\{|}]+|\\")
_KEY = re.compile(r"""\s*+(?:"[^"\n]*+"\s*+:|'[^'\n]*+'\s*+:|\w++\s*+:\s*+["'\[])""")
_WEIGHT = re.compile(r"\s*+(\d++(?:[.,]\d*+)?|\.\d++)\s*+::")
_COUNT = re.compile(r"\s*+[~@!]?(?:\d{1,9}(?:-\d{0,9})?|-\d{1,9})\s*+\$\$")

_Piece = str | list[list["_Piece"]]  # text, or a group's choices


def expand(prompt: str, *, limit: int) -> list[str]:
    """Every combination, the last group changing fastest. Raises ValueError past `limit`."""
    pieces = _parse(prompt)
    count = _count(pieces)
    if count > limit:
        number = f"{count:,}" if count < 10**9 else "over a billion"
        raise ValueError(
            f"These alternatives make {number} prompts, and the limit is {limit:,}. "
            "Remove some choices."
        )
    return _combinations(pieces)


@dataclass
class _Brace:
    """One that is still open. The bars of a JSON object divide nothing."""

    is_object: bool = False
    choices: list[list[_Piece]] = field(default_factory=lambda: [[]])


def _parse(prompt: str) -> list[_Piece]:
    levels = [_Brace(is_object=True)]
    for match in _TOKEN.finditer(prompt):
        token = match[0]
        if token == "{":
            if len(levels) > MAX_NESTING:
                raise ValueError(f"Braces can be nested at most {MAX_NESTING} deep.")
            levels.append(_Brace(is_object=bool(_KEY.match(prompt, match.end()))))
        elif token == "|" and not levels[-1].is_object:
            levels[-1].choices.append([])
        elif token == "}" and len(levels) > 1:
            closed = _closed(levels.pop().choices)
            levels[-1].choices[-1] += closed
        else:
            levels[-1].choices[-1].append(token[1] if token in (r"\{", r"\|", r"\}") else token)
    pieces = levels[0].choices[0]
    for unclosed in levels[1:]:
        for index, choice in enumerate(unclosed.choices):
            pieces += ["|" if index else "{", *choice]
    return pieces


def _closed(choices: list[list[_Piece]]) -> list[_Piece]:
    """Weights and counts are other tools' ways to draw at random. Here every choice is made."""
    if count := _COUNT.match(_start(choices[0])):
        raise ValueError(
            f"“{count[0].strip()}” asks for several choices at once, which Expand cannot do. "
            "Remove it, or write each combination as a choice."
        )
    weights = [_WEIGHT.match(_start(choice)) for choice in choices]
    if len(choices) == 1 and not weights[0]:
        return ["{", *choices[0], "}"]
    kept: list[list[_Piece]] = []
    for choice, weight in zip(choices, weights, strict=True):
        if weight is None:
            kept.append(choice)
        elif float(weight[1].replace(",", ".")):
            kept.append([weight.string[weight.end() :], *choice[1:]])
    if not kept:
        raise ValueError("Every choice of a group has the weight 0. Remove the weights.")
    return [kept]


def _start(choice: list[_Piece]) -> str:
    return choice[0] if choice and isinstance(choice[0], str) else ""


def _count(pieces: list[_Piece]) -> int:
    return math.prod(sum(map(_count, piece)) for piece in pieces if not isinstance(piece, str))


def _combinations(pieces: list[_Piece]) -> list[str]:
    options = [[piece] if isinstance(piece, str) else _choices(piece) for piece in pieces]
    return ["".join(parts) for parts in itertools.product(*options)]


def _choices(group: list[list[_Piece]]) -> list[str]:
    texts = [text for choice in group for text in _combinations(choice)]
    # Spaces in {red | blue} are layout, but in {very |}tall they are the point.
    return [text.strip() for text in texts] if all(texts) else texts

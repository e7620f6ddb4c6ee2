"""Expands `a {red|green|blue} door` into one prompt for each choice."""

import itertools
import math
import re

MAX_NESTING = 20

# A backslash is special only before a brace or a bar, so paths and JSON escapes stay as typed.
_TOKEN = re.compile(r"\\[{|}]|[{|}]|[^\\{|}]+|\\")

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


def _parse(prompt: str) -> list[_Piece]:
    # Each level is the choices of a brace that is still open.
    levels: list[list[list[_Piece]]] = [[[]]]
    for token in _TOKEN.findall(prompt):
        if token == "{":
            if len(levels) > MAX_NESTING:
                raise ValueError(f"Braces can be nested at most {MAX_NESTING} deep.")
            levels.append([[]])
        elif token == "|" and len(levels) > 1:
            levels[-1].append([])
        elif token == "}" and len(levels) > 1:
            choices = levels.pop()
            levels[-1][-1] += [choices] if len(choices) > 1 else ["{", *choices[0], "}"]
        else:
            levels[-1][-1].append(token[1] if token in (r"\{", r"\|", r"\}") else token)
    pieces = levels[0][0]
    for unclosed in levels[1:]:
        for index, choice in enumerate(unclosed):
            pieces += ["|" if index else "{", *choice]
    return pieces


def _count(pieces: list[_Piece]) -> int:
    return math.prod(sum(map(_count, piece)) for piece in pieces if not isinstance(piece, str))


def _combinations(pieces: list[_Piece]) -> list[str]:
    options = [[piece] if isinstance(piece, str) else _choices(piece) for piece in pieces]
    return ["".join(parts) for parts in itertools.product(*options)]


def _choices(group: list[list[_Piece]]) -> list[str]:
    texts = [text for choice in group for text in _combinations(choice)]
    # Spaces in {red | blue} are layout, but in {very |}tall they are the point.
    return [text.strip() for text in texts] if all(texts) else texts

"""Curated palettes, and the prompt words that call for each."""

import random
import re
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

Colour = tuple[int, int, int]
Choice = TypeVar("Choice")


class Palette(NamedTuple):
    """A sky from top to horizon, its light, and the land from middle distance to foreground."""

    zenith: Colour
    accent: Colour
    horizon: Colour
    light: Colour
    land: Colour
    ink: Colour


def _palette(colours: str) -> Palette:
    return Palette(*((r, g, b) for r, g, b in map(bytes.fromhex, colours.split())))


PALETTES = {
    "sunset dusk evening red fire warm": _palette("3b3a78 e0627a ffb070 fff0cf 743c72 1f1638"),
    "dawn sunrise morning pink pastel rose": _palette("8fa8d8 f2b0b8 ffdfc0 fffaea 7d78b0 2c2f5c"),
    "ocean sea blue water lake ice": _palette("1f5fa0 62b4d4 e2f1ec ffffff 24709c 0a2440"),
    "forest green jungle pine moss spring": _palette("4f9098 a6cdb4 f6ebc4 fffbe6 38786a 0c2a2c"),
    "desert dune sand gold golden orange": _palette("4d8ba6 f0b27a ffe0ac fff8e2 c9623c 4a1e28"),
    "night moon star dark space midnight": _palette("0a1030 34488c 9488c4 f4f0ff 28306c 070a1e"),
    "neon city cyberpunk purple violet": _palette("1a1150 b8389c ff9478 ffeab8 4c2088 110a30"),
    "snow winter fog mist grey minimal": _palette("8aa4c0 c4d2e0 f8ece4 ffffff 5f7fa2 1d2f48"),
    "autumn amber rust coffee vintage": _palette("27586a e08a50 ffd48a fff4d2 9c4434 2c1622"),
    "teal tropical mint summer coral": _palette("17808e f59a86 ffe0b4 fffbec 1f7480 092f3e"),
}


def by_words(prompt: str, choices: Mapping[str, Choice], dice: random.Random) -> Choice:
    """One of the choices whose words the prompt uses, or any of them if it uses none."""
    words = set(re.findall(r"[a-z]+", prompt.lower()))
    words |= {word.removesuffix("s") for word in words}
    fitting = [choice for cues, choice in choices.items() if words.intersection(cues.split())]
    return dice.choice(fitting or list(choices.values()))


def choose_palette(prompt: str, dice: random.Random) -> Palette:
    return by_words(prompt, PALETTES, dice)


def mix(start: Colour, end: Colour, share: float) -> Colour:
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(start, end, strict=True))
    return red, green, blue

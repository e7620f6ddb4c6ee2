"""A made-up team's two years of work: varied prompts, and skewed authors and models."""

import random
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

DAYS = 730
MEMBERS, MODELS = 40, 40
PROVIDERS = ("pluragen", "imaginer", "pixazo", "kyma", "flora")
# Planted words, by the share of prompts that hold them.
VERY_COMMON, COMMON, MIDDLING, RARE = "light", "portrait", "harbour", "quokka"
_SHARES = {VERY_COMMON: 0.6, f"{COMMON} of a fox": 0.15, MIDDLING: 0.01, "雪の中の赤い狐": 0.02}
# This many rows have the rare word, and as many the rare member, model and status. The number is
# the same at every size, so that each request draws a full page and only the finding differs.
RARE_ROWS = 100
# In three rows at every size: an old one, a middling one and a new one.
RAREST = "wombat"
RARE_MEMBER, RARE_MODEL = MEMBERS, MODELS
# It did a third of the first year's work, and none since.
RETIRED_MODEL = MODELS - 1


class Row(NamedTuple):
    id: int
    author: int
    model: int
    prompt: str
    status: str
    private: bool
    created_at: object
    day: object
    month: object


def provider_of(model):
    return PROVIDERS[model % 5] if model > 10 else PROVIDERS[model % 2]


def kind_of(model):
    return {RARE_MODEL: "audio", 12: "video", 17: "video"}.get(model, "image")


def rows(count):
    chance = random.Random(7)
    syllables = [c + v for c in "bdfgklmnprstvz" for v in "aeiou"]
    vocabulary = ["".join(chance.choices(syllables, k=chance.randint(1, 4))) for _ in range(20_000)]
    word, member, model = (_skewed(chance, n) for n in (19_999, MEMBERS - 1, MODELS - 2))
    first = datetime.now(UTC) - timedelta(days=DAYS)
    period = count // RARE_ROWS
    for pk in range(1, count + 1):
        words = [vocabulary[rank] for rank in word(chance.randint(4, 20))]
        words += [planted for planted, share in _SHARES.items() if chance.random() < share]
        beat, luck = pk % period / max(period // 100, 1), chance.random()
        words += [RARE] * (beat == 1)
        words += [RAREST, VERY_COMMON] * (pk in (count // 50, count // 2, count - 50))
        chance.shuffle(words)
        old = pk < count / 2 and pk % 3 == 0
        status = "failed" if luck < 0.03 else "succeeded"
        at = first + timedelta(days=DAYS * pk / count)
        yield Row(
            id=pk,
            author=RARE_MEMBER if beat == 2 else member(1)[0],
            model=RARE_MODEL if beat == 3 else RETIRED_MODEL if old else model(1)[0],
            prompt=" ".join(words).capitalize() + ".",
            status="unconfirmed" if beat == 4 else "running" if pk > count - 5 else status,
            private=luck > 0.95 and RAREST not in words,
            created_at=at,
            day=at.date(),
            month=at.date().replace(day=1),
        )


def _skewed(chance, size):
    """Draws from 1 to `size` by Zipf's law."""
    weights = list(accumulate(1 / rank for rank in range(1, size + 1)))
    return lambda count: chance.choices(range(1, size + 1), cum_weights=weights, k=count)

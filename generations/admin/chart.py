"""The geometry of the chart of spend by day.

Positions are percentages, so the SVG fills any width while its text stays the same size.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from generations.reports.spending import Spend

_MOST_STEPS = 4
_BAR_SHARE = 0.68


@dataclass(frozen=True)
class Bar:
    day: date
    spend: Spend
    x: float
    centre: float
    # The top of the whole bar, and of its lower part: what is not in doubt.
    top: float
    height: float
    sure_top: float
    sure_height: float

    @property
    def labelled(self) -> bool:
        return self.day.day == 1 or self.day.day % 5 == 0


@dataclass(frozen=True)
class Chart:
    bars: list[Bar]
    bar_width: float
    # Each grid line's position and amount.
    lines: list[tuple[float, Decimal]]
    peak: Bar


def draw(days: Mapping[date, Spend]) -> Chart | None:
    """None when nothing was spent. A day of net refunds has no bar; the table has its figure."""
    if not any(spend.total for spend in days.values()):
        return None
    highest = max(Decimal("0.01"), *(spend.total for spend in days.values()))
    step = _step(highest)
    steps, slot = math.ceil(highest / step), 100 / len(days)

    def height(usd: Decimal) -> float:
        return round(float(max(usd, Decimal()) / (step * steps) * 100), 2)

    bars = []
    for index, (day, spend) in enumerate(days.items()):
        whole, centre = height(spend.total), slot * (index + 0.5)
        sure = min(height(spend.total - spend.doubtful), whole)
        x = centre - slot * _BAR_SHARE / 2
        places = (x, centre, 100 - whole, whole, 100 - sure, sure)
        bars.append(Bar(day, spend, *(round(place, 2) for place in places)))
    lines = [(round(100 - height(step * line), 2), step * line) for line in range(steps + 1)]
    peak = max(bars, key=lambda bar: bar.spend.total)
    return Chart(bars, round(slot * _BAR_SHARE, 2), lines, peak)


def _step(highest: Decimal) -> Decimal:
    """The least of 1, 2 or 5 times a power of ten that reaches `highest` in a few steps."""
    least = highest / _MOST_STEPS
    power = Decimal(10) ** least.adjusted()
    return next(power * times for times in (1, 2, 5, 10) if power * times >= least)

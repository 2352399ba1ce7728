"""Lays out a value for each day, for the SVG in `templates/chart.html`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Mark:
    x: float
    """Its middle, in percent from the left."""
    y: float
    """In percent from the top."""
    day: date
    value: float


@dataclass(frozen=True)
class Chart:
    first: date
    last: date
    top: float
    width: float
    """Of a bar, in percent."""
    marks: list[Mark]


def lay_out(
    values: Mapping[date, float], first: date, last: date, scale: float = 1, top: float = 0
) -> Chart:
    """Every chart starts at zero, and ends at `top` or a round number."""
    top, step = (
        top or _round_up(scale * max(values.values(), default=0)),
        100 / ((last - first).days + 1),
    )
    marks = [
        Mark(
            round(step * ((day - first).days + 0.5), 2),
            round(100 - 100 * scale * value / top, 1),
            day,
            scale * value,
        )
        for day, value in values.items()
    ]
    return Chart(first, last, top, round(0.75 * step, 2), marks)


def _round_up(value: float) -> float:
    power = 10 ** math.floor(math.log10(max(value, 1)))
    return float(next(n * power for n in (1, 2, 3, 4, 6, 8, 10) if n * power >= value))

"""Lays out the SVG of `templates/chart.html`. Places are in percent, from the top left."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean

_WEEK_DAYS = 7
_BAR_SHARE = 0.72
_DIP_SHARE = 0.05  # a curve may dip this far below its chart
_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class Chart:
    """Days from left to right, and values from zero up to `top`."""

    first: date
    last: date
    top: float

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def bar_width(self) -> float:
        return round(100 * _BAR_SHARE / self.days, 2)

    def x(self, day: date) -> float:
        """The middle of the day."""
        return round(100 * ((day - self.first).days + 0.5) / self.days, 2)

    def y(self, value: float) -> float:
        return round(100 - 100 * value / self.top, 1)

    def line(self, values: Mapping[date, float]) -> str:
        """Through each week's mean, or through the days if there are two weeks or less."""
        span = _WEEK_DAYS if values and (max(values) - min(values)).days >= 2 * _WEEK_DAYS else 1
        groups = defaultdict(list)
        for day in sorted(values):
            groups[(self.last - day).days // span].append(day)
        return _points(
            (fmean(map(self.x, days)), self.y(fmean(values[day] for day in days)))
            for days in groups.values()
        )

    def steps(self, levels: Mapping[date, float]) -> str:
        """Each level lasts from its day until the next one's."""
        edges = [max(self.x(day), 0) for day in levels] + [100]
        return _points(
            (x, self.y(level))
            for level, start, end in zip(levels.values(), edges, edges[1:], strict=False)
            for x in (start, end)
            if start < end
        )


@dataclass(frozen=True)
class CurveChart:
    """Evenly spaced values from left to right."""

    bottom: float
    top: float

    def y(self, value: float) -> float:
        return round(100 * (self.top - value) / (self.top - self.bottom), 1)

    def line(self, values: Sequence[float]) -> str:
        return _points((100 * at / (len(values) - 1), self.y(v)) for at, v in enumerate(values))


def lay_out(values: Iterable[float], first: date, last: date, top: float = 0) -> Chart:
    """Every chart starts at zero, and ends at `top` or a round number."""
    return Chart(first, last, top or _round_up(max(values, default=0)))


def lay_out_curve(values: Sequence[float], least_top: float = 30) -> CurveChart:
    """`least_top` keeps a wobble of a few degrees from filling the chart."""
    top = _round_up(max(least_top, *map(abs, values)))
    return CurveChart(-top if min(values) < -_DIP_SHARE * top else 0, top)


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _round_up(value: float) -> float:
    power = 10 ** math.floor(math.log10(max(value, 1)))
    return float(next(n * power for n in _ROUND_NUMBERS if n * power >= value))

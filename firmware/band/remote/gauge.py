"""Estimates how far the excursion in progress has come, for a relay to show. It judges nothing."""

from math import acos, degrees, sqrt

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.coach import Coach
    from band.coach.excursions import Finder
    from band.hints import Table

# As in `band.coach.trail` and `band.coach.excursions`.
_ROW_BYTES = const(5)
_TICK_MASK = const(1023)
_TICK_SAMPLES = const(4)
_ZERO = const(128)
_START = const(4)
_ARRIVAL = const(5)
_PHASE = const(19)
_LONGEST_TICKS = const(1000)

_LEAST_HELD_PERCENT = const(40)
_STEADY_PARTS = const(6)  # a hold stays within a sixth of its level
_LEVEL_SAMPLES = const(64)  # over which the level follows a limb that sags


class Gauge:
    """`percent` is of the range to reach, and `hold` is in samples.

    A lift has no `percent`: its travel is known only once the limb has come back.
    """

    def __init__(self) -> None:
        self.percent: int | None = None
        self.hold, self._level = 0, 0.0

    def step(self, coach: "Coach", count: int) -> None:
        """`count` samples have passed since the last step."""
        if not (progress := coach.progress()):
            self.percent, self.hold = None, 0
            return
        finder, rows, tick, goal_percent = progress
        if finder.reference.lift:
            held = tick - finder.ticks[_ARRIVAL] if finder.ticks[_PHASE] else 0
            self.percent, self.hold = None, _TICK_SAMPLES * max(held, 0)
            return
        goal_degrees = finder.reference.extent * (goal_percent or 100) / 1000
        self.percent = percent = round(100 * _tilt_degrees(finder, rows, tick) / goal_degrees)
        if percent >= _LEAST_HELD_PERCENT and _STEADY_PARTS * abs(percent - self._level) <= percent:
            self.hold += count
            self._level += (percent - self._level) * min(count / _LEVEL_SAMPLES, 1)
        else:
            self.hold, self._level = 0, percent


def _tilt_degrees(finder: "Finder", rows: "Table", tick: int) -> float:
    """From where the turn began; or from the demonstration's home, if it began well before that."""
    shown, start = finder.reference, max(finder.ticks[_START], tick - _LONGEST_TICKS)
    now = _direction(rows, tick, finder.way)
    home = _direction(rows, min(start, tick), finder.way)
    if _dot(home, shown.axis) >> 7 < shown.home - shown.least_out:
        home = _direction(shown.path, 0, 1)
    if _dot(now, shown.axis) <= _dot(home, shown.axis):
        return 0
    cosine = _dot(now, home) / (sqrt(_dot(now, now) * _dot(home, home)) or 1)
    return degrees(acos(min(max(cosine, -1), 1)))


def _direction(rows: "Table", tick: int, way: int) -> tuple[int, int, int]:
    """Of gravity, as if the band were worn as when it was taught."""
    at = _ROW_BYTES * (tick & _TICK_MASK)
    return way * (rows[at] - _ZERO), way * (rows[at + 1] - _ZERO), rows[at + 2] - _ZERO


def _dot(one: tuple[int, int, int], other: tuple[int, int, int]) -> int:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]

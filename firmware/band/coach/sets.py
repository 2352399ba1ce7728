"""Gathers one exercise's excursions into repetitions and a set, and gives each its verdict."""

from array import array

import micropython
from micropython import const

from band.counting.events import Event
from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.measuring import Movement
    from band.coach.reference import Reference
    from band.hints import Table, ptr8, ptr16

VERDICTS = ("good", "too_fast", "too_small", "off_path")
_GOOD = const(0)
_TOO_FAST = const(1)
_TOO_SMALL = const(2)
_OFF_PATH = const(3)

MOST_WAITING = const(10)
_FIGURES = const(5)  # of a repetition that waits: start, end, hold, extent and tilt
_POINTS = const(12)
_PATH_BYTES = const(4 * _POINTS)
_ZERO = const(128)

# Without a goal, a repetition is too small under 65% of the demonstration. If the set's good ones
# have been larger, the bar is 84% of those, but never over 85% of the demonstration.
_LEAST_PERCENT = const(65)
_OF_USUAL_PERCENT = const(84)
_HIGHEST_BAR_PERCENT = const(85)
_SHORTEST_HOLD_TICKS = const(12)  # a shorter one in a demonstration is only a turning point
# A lift's pose says little of the exercise, but stays the same through a set.
_FIRST_LIFT_DOUBT = const(48)


class Repetition:
    """One judged movement. The object is reused, so a callback must copy what it wants to keep.

    `start`, `end` and `counted` are in samples since the last reset, and `hold` is in samples.
    `tilt_tenths` is its range in tenths of a degree, and `range_percent` is its range against the
    demonstration's. `verdict` is `good`, `too_fast` or `too_small`, which count, or `off_path`.
    """

    def __init__(self) -> None:
        self.label = self.verdict = ""
        self.start = self.end = self.counted = self.hold = self.tilt_tenths = 0
        self.range_percent = 0


class Set:
    """The set in progress for one exercise. `reps` is 0 while there is none.

    Times are in ticks. `end` and `pace` are the end and the duration of the latest excursion.
    Repetitions wait here until the coach is sure enough of the set to `take` them.
    """

    def __init__(self, reference: "Reference") -> None:
        self.reference, self.event = reference, Event()
        self._waiting = array("I", range(_FIGURES * MOST_WAITING))
        self._sums, self._pose = words(_PATH_BYTES), bytearray(3)
        self.goal_percent, self.goal_hold = 0, -1
        self.clear()

    def clear(self) -> None:
        self.start = self.end = self.pace = self.excursions = self.reps = self.evidence = 0
        self._tilts = self._usual_percent = self.event.reps = 0
        self.event.label = None

    def doubt(self, movement: "Movement") -> int:
        """What to add to a movement's misfit, for how it sits in this set."""
        if not self.reference.lift:
            return 0
        return 5 * _drift(movement.path, self._pose) >> 2 if self.excursions else _FIRST_LIFT_DOUBT

    def add(self, movement: "Movement", way: int) -> None:
        waiting, at = self._waiting, _FIGURES * (self.reps - self.event.reps)
        if not self.excursions:
            self.start = movement.start
        if not self.excursions % self.reference.excursions:
            waiting[at] = movement.start
            waiting[at + 2] = waiting[at + 3] = waiting[at + 4] = 0
        waiting[at + 1] = self.end = movement.end
        waiting[at + 2] += movement.hold
        waiting[at + 3] += movement.extent
        waiting[at + 4] += movement.tilt
        _add_path(self._sums, self._pose, movement.path, way, self.excursions)
        self.pace = movement.end - movement.start
        self.excursions += 1
        self.reps = self.excursions // self.reference.excursions

    def take(self, place: int, repetition: Repetition) -> None:
        """Judge the waiting repetition at `place`, and count it into `event`."""
        waiting, at, parts = self._waiting, _FIGURES * place, self.reference.excursions
        start, end, hold = waiting[at], waiting[at + 1], waiting[at + 2] // parts
        self._describe(repetition, start, end, hold)
        self._describe_range(repetition, waiting[at + 3] // parts, waiting[at + 4] // parts)
        verdict = self._judge((end - start) // parts, hold, repetition.range_percent)
        repetition.verdict = VERDICTS[verdict]
        event = self.event
        if not event.reps:
            event.label, event.start = repetition.label, repetition.start
        event.end = repetition.end
        event.reps += 1
        self._tilts += repetition.tilt_tenths
        event.tilt_degrees = (self._tilts // event.reps + 5) // 10

    def refuse(self, movement: "Movement", repetition: Repetition) -> None:
        self._describe(repetition, movement.start, movement.end, movement.hold)
        self._describe_range(repetition, movement.extent, movement.tilt)
        repetition.verdict = VERDICTS[_OFF_PATH]

    def write_mean_path(self, path: "Table") -> None:
        for at in range(_PATH_BYTES):
            path[at] = self._sums[at] // self.excursions

    def _describe(self, repetition: Repetition, start: int, end: int, hold: int) -> None:
        """A tick stands for the middle of the samples that made it, 2 before its own four."""
        repetition.label, repetition.hold = self.reference.label, 4 * hold
        repetition.end = min(4 * end - 2, repetition.counted)
        repetition.start = min(max(4 * start - 2, 0), repetition.end)

    def _describe_range(self, repetition: Repetition, extent: int, tilt: int) -> None:
        repetition.range_percent = 100 * extent // self.reference.extent
        repetition.tilt_tenths = tilt

    def _judge(self, duration: int, hold: int, percent: int) -> int:
        """Too fast is a hold of under 9/16 of the one shown, or 3/5 of the time for the range."""
        shown = self.reference
        least_hold = 9 * shown.hold >> 4 if shown.hold >= _SHORTEST_HOLD_TICKS else 0
        if self.goal_hold >= 0:
            least_hold = self.goal_hold - (self.goal_hold >> 3)
        least_moving = 3 * (shown.duration - shown.hold) * min(percent, 100) // 500
        if hold < least_hold or duration < least_hold + least_moving:
            return _TOO_FAST
        bar = min(self._usual_percent * _OF_USUAL_PERCENT // 100, _HIGHEST_BAR_PERCENT)
        if percent < (self.goal_percent or max(bar, _LEAST_PERCENT)):
            return _TOO_SMALL
        self._usual_percent = (percent + 3 * (self._usual_percent or percent) + 2) >> 2
        return _GOOD


@micropython.viper
def _add_path(sums: ptr16, pose: ptr8, path: ptr8, way: int, added: int) -> object:
    """Add to the sums as if worn the taught way, and keep the path's middle. 256 paths fit."""
    for column in range(4):
        sign = way if column < 2 else 1
        total = 0
        for at in range(column, _PATH_BYTES, 4):
            total += path[at]
            sums[at] = (sums[at] if added else 0) + sign * (path[at] - _ZERO) + _ZERO
        if column < 3:
            pose[column] = total // _POINTS


@micropython.viper
def _drift(path: ptr8, pose: ptr8) -> int:
    """The distance from the path's middle to `pose`."""
    squares = 0
    for axis in range(3):
        total = 0
        for at in range(axis, _PATH_BYTES, 4):
            total += path[at]
        apart = total // _POINTS - pose[axis]
        squares += apart * apart
    return int(isqrt(squares))

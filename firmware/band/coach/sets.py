"""Gathers one exercise's excursions into repetitions and a set, and gives each its verdict."""

from array import array

import micropython
from micropython import const

from band.coach.likeness import contrast, distance
from band.counting.events import Event
from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.measuring import Movement
    from band.coach.reference import Reference
    from band.hints import Table, ptr8, ptr16

_GOOD = const("good")
_TOO_FAST = const("too_fast")
_TOO_SMALL = const("too_small")
_OFF_PATH = const("off_path")
VERDICTS = (_GOOD, _TOO_FAST, _TOO_SMALL, _OFF_PATH)

MOST_WAITING = const(10)
# A repetition that waits has these after its start. The last three are sums over its excursions.
_END = const(1)
_HOLD = const(2)
_EXTENT = const(3)
_TILT = const(4)
_FIGURES = const(5)

_POINTS = const(12)
_PATH_BYTES = const(4 * _POINTS)
_ZERO = const(128)

# Without a goal, a repetition is too small under 65% of the demonstration. If the set's good ones
# have been larger, the bar is 84% of those, but never over 85% of the demonstration.
_LEAST_PERCENT = const(65)
_OF_USUAL_PERCENT = const(84)
_HIGHEST_BAR_PERCENT = const(85)
_SHORTEST_HOLD_TICKS = const(12)  # a shorter one in a demonstration is only a turning point

_FLOW_TICKS = const(64)  # after a longer rest, a repetition need not be like the last
_FIRST_TURN_DOUBT = const(68)
_UNCLOSED_DOUBT = const(240)
_SMALL_PERCENT = const(60)
_FIRST_LIFT_DOUBT = const(56)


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

    def describe(self, start: int, end: int, hold: int, tilt: int) -> None:
        """From ticks, each of which stands for the moment two samples before its own four."""
        self.end = last = min(4 * end - 2, self.counted)
        self.start = min(4 * start - 2, last) if start else 0
        self.hold, self.tilt_tenths = 4 * hold, tilt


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
        self._extent = self._tilts = self._usual_percent = self.event.reps = 0
        self.event.label = None

    def doubt(self, movement: "Movement") -> int:
        """What to add to a movement's misfit, for the signs that it is only fidgeting.

        The repetitions of a set keep their pose, pace and range, so each is held to the one before
        it. One that has none before it is doubted a little, and so is a turn that is small, or
        does not end where it began.
        """
        path, extent, is_lift = movement.path, movement.extent, self.reference.lift
        if self.excursions and movement.start - self.end < _FLOW_TICKS:
            drift, range_change = _drift(path, self._pose), contrast(extent, self._extent)
            doubt = contrast(movement.end - movement.start, self.pace)
            doubt += (5 * drift >> 2) + range_change if is_lift else (drift >> 1) + 4 * range_change
        else:
            doubt = _FIRST_LIFT_DOUBT if is_lift else _FIRST_TURN_DOUBT
        if not is_lift:
            doubt += _UNCLOSED_DOUBT * distance(path, path, 1, _PATH_BYTES - 4) // (extent + 100)
            shortfall = _SMALL_PERCENT - 100 * extent // self.reference.extent
            doubt += 4 * shortfall // 3 if shortfall > 0 else 0
        return doubt

    def is_hurried(self, movement: "Movement") -> bool:
        """Whether a turn of full range was so quick that its own acceleration bends its path."""
        shown = self.reference
        is_quick = 3 * (movement.end - movement.start) < 2 * shown.duration
        return is_quick and not shown.lift and 4 * movement.extent > 3 * shown.extent

    def add(self, movement: "Movement", way: int) -> None:
        waiting, at = self._waiting, _FIGURES * (self.reps - self.event.reps)
        added, parts = self.excursions, self.reference.excursions
        start, end = movement.start, movement.end
        if not added:
            self.start = start
        if not added % parts:
            waiting[at] = start
            waiting[at + _HOLD] = waiting[at + _EXTENT] = waiting[at + _TILT] = 0
        waiting[at + _END] = self.end = end
        waiting[at + _HOLD] += movement.hold
        self._extent = movement.extent
        waiting[at + _EXTENT] += movement.extent
        waiting[at + _TILT] += movement.tilt
        _add_path(self._sums, movement.path, self._pose, way, added)
        self.pace, self.excursions, self.reps = end - start, added + 1, (added + 1) // parts

    def take(self, place: int, repetition: Repetition) -> None:
        """Judge the waiting repetition at `place`, and count it into `event`."""
        waiting, at, shown = self._waiting, _FIGURES * place, self.reference
        start, end, parts = waiting[at], waiting[at + _END], shown.excursions
        hold, tilt = waiting[at + _HOLD] // parts, waiting[at + _TILT] // parts
        percent = 100 * (waiting[at + _EXTENT] // parts) // shown.extent
        repetition.label, repetition.range_percent = shown.label, percent
        repetition.describe(start, end, hold, tilt)
        repetition.verdict = self._judge((end - start) // parts, hold, percent)
        event = self.event
        event.reps = reps = event.reps + 1
        if reps == 1:
            event.label, event.start = shown.label, repetition.start
        self._tilts += tilt
        event.end, event.tilt_degrees = repetition.end, (self._tilts // reps + 5) // 10

    def refuse(self, movement: "Movement", repetition: Repetition) -> None:
        repetition.label, repetition.verdict = self.reference.label, _OFF_PATH
        repetition.range_percent = 100 * movement.extent // self.reference.extent
        repetition.describe(movement.start, movement.end, movement.hold, movement.tilt)

    def write_mean_path(self, path: "Table") -> None:
        for at in range(_PATH_BYTES):
            path[at] = self._sums[at] // self.excursions

    def least_hold(self, goal_hold: int) -> int:
        if goal_hold >= 0:
            return goal_hold - (goal_hold >> 3)
        shown_hold = self.reference.hold
        return 9 * shown_hold >> 4 if shown_hold >= _SHORTEST_HOLD_TICKS else 0

    def _judge(self, duration: int, hold: int, percent: int) -> str:
        """Too fast is under 9/16 of the hold shown, or under 7/10 of the time for that range."""
        shown, usual = self.reference, self._usual_percent
        least_hold = self.least_hold(self.goal_hold)
        shown_hold = shown.hold if shown.hold >= _SHORTEST_HOLD_TICKS else 0
        least_moving = 7 * (shown.duration - shown_hold) * min(percent, 100) // 1000
        if hold < least_hold or duration < least_hold + least_moving:
            return _TOO_FAST
        bar = usual * _OF_USUAL_PERCENT // 100
        if percent < (self.goal_percent or min(max(bar, _LEAST_PERCENT), _HIGHEST_BAR_PERCENT)):
            return _TOO_SMALL
        self._usual_percent = (percent + 3 * (usual or percent) + 2) >> 2
        return _GOOD


@micropython.viper
def _add_path(sums: ptr16, path: ptr8, pose: ptr8, way: int, added: int) -> object:
    """Add to the sums as if worn the taught way, and keep the path's middle. 256 paths fit."""
    kept = 1 if added else 0
    x = y = z = 0
    for at in range(0, _PATH_BYTES, 4):
        x += path[at]
        y += path[at + 1]
        z += path[at + 2]
        sums[at] = kept * sums[at] + way * (path[at] - _ZERO) + _ZERO
        sums[at + 1] = kept * sums[at + 1] + way * (path[at + 1] - _ZERO) + _ZERO
        sums[at + 2] = kept * sums[at + 2] + path[at + 2]
        sums[at + 3] = kept * sums[at + 3] + path[at + 3]
    pose[0] = x // _POINTS
    pose[1] = y // _POINTS
    pose[2] = z // _POINTS


@micropython.viper
def _drift(path: ptr8, pose: ptr8) -> int:
    """The distance from the path's middle to `pose`."""
    x = y = z = 0
    for at in range(0, _PATH_BYTES, 4):
        x += path[at]
        y += path[at + 1]
        z += path[at + 2]
    x = x // _POINTS - pose[0]
    y = y // _POINTS - pose[1]
    z = z // _POINTS - pose[2]
    return int(isqrt(x * x + y * y + z * z))

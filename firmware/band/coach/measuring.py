"""Measures an excursion: its range, its hold, and its path.

A path is twelve points, six on the way out and six on the way back. A point is four signed bytes:
a direction and an effort, as in the trail. A turn's points lie at equal steps of its lead, so its
path is the same at any pace and with any hold. A lift's lie at equal steps of each stroke's time.
"""

import micropython
from micropython import const

from band.coach.excursions import copy_leads
from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.excursions import Finder
    from band.hints import Table, ptr8, ptr16

# As in `band.coach.trail`.
_ROW_BYTES = const(5)
_TICK_MASK = const(1023)
_ZERO = const(128)
_UNIT = const(120)
_EFFORT = const(3)

_STEPS = const(5)  # between a stroke's six points
_POINTS = const(12)
_LAST_AT = const(4 * (_POINTS - 1))
_LEAST_RISE = const(3)
_REST_TICKS = const(64)
_MOST_TRAVEL = const(5000)  # about 9 m


class Movement:
    """The latest excursion that was measured. `start`, `end` and `hold` are in ticks.

    `tilt` is in tenths of a degree. `extent` is a turn's tilt, or a lift's travel in millimetres.
    """

    def __init__(self, rows: "Table") -> None:
        self._rows, self._leads = rows, bytearray(_TICK_MASK + 1)
        self._places = words(_POINTS)
        self.path = bytearray(4 * _POINTS)
        self.start = self.end = self.hold = self.tilt = self.extent = 0

    def measure(self, finder: "Finder") -> None:
        ticks, rows = finder.ticks, self._rows
        places, path = self._places, self.path
        start, departure, end = ticks[0], ticks[2], ticks[3]
        self.end, last = end, end - start
        if finder.reference.lift:
            _place_by_time(places, ticks[1] - start, departure - start, last)
            gather(path, rows, places, start, _ROW_BYTES)
            self.start, self.hold = start, departure - ticks[1]
            self.tilt = _tilt(path, 0, 0)
            self.extent = _travel_mm(rows, finder.reference.lift, start, departure, end)
        else:
            leads = self._leads
            copy_leads(leads, rows, ticks)
            first = _find_start(leads, departure - start, last)
            self.start, self.hold = start + first, _place_by_lead(leads, places, first, last)
            gather(path, rows, places, start, _ROW_BYTES)
            # Home is between the two ends, unless one of them stopped well short of the other.
            began, ended, far = leads[first], leads[last], leads[departure - start]
            one = _LAST_AT if 3 * (began - ended) > far - ended else 0
            other = 0 if 3 * (ended - began) > far - began else _LAST_AT
            self.tilt = self.extent = _tilt(path, one, other)


@micropython.viper
def gather(path: ptr8, rows: ptr8, places_q4: ptr16, first: int, row_bytes: int) -> object:
    """path[i] = rows[first + places[i]], on a straight line between two rows."""
    for point in range(_POINTS):
        row = first + (places_q4[point] >> 4)
        fraction = places_q4[point] & 15
        before = row_bytes * (row & _TICK_MASK)
        after = row_bytes * ((row + 1) & _TICK_MASK) if fraction else before
        rest = 16 - fraction
        at = 4 * point
        path[at] = (rest * rows[before] + fraction * rows[after]) >> 4
        path[at + 1] = (rest * rows[before + 1] + fraction * rows[after + 1]) >> 4
        path[at + 2] = (rest * rows[before + 2] + fraction * rows[after + 2]) >> 4
        path[at + 3] = (rest * rows[before + 3] + fraction * rows[after + 3]) >> 4


@micropython.viper
def _place_by_time(places_q4: ptr16, arrival: int, departure: int, last: int) -> object:
    for step in range(_STEPS + 1):
        places_q4[step] = 16 * arrival * step // _STEPS
        places_q4[step + _STEPS + 1] = 16 * departure + 16 * (last - departure) * step // _STEPS


@micropython.viper
def _find_start(leads: ptr8, departure: int, last: int) -> int:
    """Go back from the far end to near the level at which the turn ended, then down the slope.

    A long rest in the lower half stops that, as a limb may rest a little away from where it turns.
    """
    home = 255
    peak = 0
    for at in range(last + 1):
        if leads[at] > peak:
            peak = leads[at]
        if at <= departure and leads[at] < home:
            home = leads[at]
    if leads[last] > home:
        home = leads[last]
    margin = (peak - home) >> 3
    level = home + (margin if margin > _LEAST_RISE else _LEAST_RISE)
    at = departure
    while at and leads[at] > level:
        is_low = at >= _REST_TICKS and 2 * leads[at] < peak + home
        if is_low and leads[at] - leads[at - _REST_TICKS] <= margin >> 1:
            break
        at -= 1
    while at and leads[at - 1] < leads[at] - (margin >> 3):
        at -= 1
    return at


@micropython.viper
def _time_above(leads: ptr8, level: int, first: int, last: int) -> int:
    ticks = 0
    for at in range(first, last + 1):
        if leads[at] >= level:
            ticks += 1
    return ticks


@micropython.viper
def _place_by_lead(leads: ptr8, places_q4: ptr16, first: int, last: int) -> int:
    """Put the points where the lead first and last passes six levels, and give the hold.

    A brisk limb seems to overshoot as it brakes, so the peak is not the top. The top is the level
    that the lead is above for half of the hold. The hold is the time spent high up, less the
    strokes' part of that. It is found in two ways, as each can only come out too short: the first
    if the limb pauses on its way, and the second if it wobbles at the top.
    """
    home = leads[first] if leads[first] < leads[last] else leads[last]
    peak = total = count = 0
    for at in range(first, last + 1):
        if leads[at] > peak:
            peak = leads[at]
    for at in range(first, last + 1):
        if 3 * (leads[at] - home) >= peak - home:
            total += leads[at] - home
            count += 1
    quarter = total // count >> 2  # of the mean height of all that is over a third of the peak
    high = int(_time_above(leads, home + 3 * quarter, first, last))
    hold = high - (3 * (int(_time_above(leads, home + quarter, first, last)) - high) >> 1)

    least_ticks = hold // 2 if 3 * hold > 2 * high else high // 3
    top = home + 3 * quarter
    while top < peak:
        level = (top + peak + 1) >> 1
        if int(_time_above(leads, level, first, last)) > least_ticks:
            top = level
        else:
            peak = level - 1
    dwell = int(_time_above(leads, top - (top - home) // 6, first, last))
    other_hold = dwell - (3 * (last + 1 - first - dwell) >> 3)

    for stroke in range(2):
        at = outermost = last if stroke else first
        inward = 1 - 2 * stroke
        for step in range(_STEPS + 1):
            level = home + (top - home) * step // _STEPS
            while leads[at] < level:
                at += inward
            early = 0
            if at != outermost:
                early = ((leads[at] - level) << 4) // (leads[at] - leads[at - inward])
            places_q4[_POINTS - 1 - step if stroke else step] = (at << 4) - inward * early
    if other_hold > hold:
        hold = other_hold
    return hold if hold > 0 else 0


@micropython.viper
def _travel_mm(rows: ptr8, sign: int, start: int, departure: int, end: int) -> int:
    """How far a lift went. Unlike the trail's speed, this does not depend on the pace.

    The effort adds up to the true speed. From the fastest moment out to the fastest back, the limb
    goes half of the way out and half of the way back: the whole travel, in units of 29/16 mm.
    Speeds stay under 2^17, and their sums under 2^28.
    """
    speed = fastest_out = fastest_back = 0
    first = last = start
    for tick in range(start + 1, end + 1):
        speed += sign * (rows[_ROW_BYTES * (tick & _TICK_MASK) + _EFFORT] - _ZERO)
        if tick <= departure and speed > fastest_out:
            fastest_out = fastest_back = speed
            first = last = tick
        elif speed < fastest_back:
            fastest_back = speed
            last = tick
    speed = total = 0
    for tick in range(first + 1, last + 1):
        speed += rows[_ROW_BYTES * (tick & _TICK_MASK) + _EFFORT] - _ZERO
        total += speed
    speed = 0 - total // (last + 1 - first)  # from here on, it is the speed less its mean
    travel = speed if speed > 0 else 0 - speed
    for tick in range(first + 1, last + 1):
        speed += rows[_ROW_BYTES * (tick & _TICK_MASK) + _EFFORT] - _ZERO
        travel += speed if speed > 0 else 0 - speed
    return 29 * (travel if travel < _MOST_TRAVEL else _MOST_TRAVEL) >> 4


@micropython.viper
def _tilt(path: ptr8, one: int, other: int) -> int:
    """The angle to the far end from between the points at `one` and `other`, in 10ths of a degree.

    By Bhaskara's formula, a chord c of a circle of radius r spans 180 c / sqrt(10 r^2 - c^2)
    degrees. That holds up to a right angle; past it, the chord to the opposite point is used.
    """
    apart = 0
    for axis in range(3):
        far = (path[4 * _STEPS + axis] + path[4 * (_STEPS + 1) + axis]) >> 1
        home = (path[one + axis] + path[other + axis]) >> 1
        apart += (far - home) * (far - home)
    together = 4 * _UNIT * _UNIT - apart if apart < 4 * _UNIT * _UNIT else 0
    square = apart if apart < together else together
    angle = 1800 * int(isqrt(square << 8)) // int(isqrt((10 * _UNIT * _UNIT - square) << 8))
    return angle if apart <= together else 1800 - angle

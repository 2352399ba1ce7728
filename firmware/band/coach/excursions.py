"""Finds each time that the limb goes out and comes back, by following one number: the lead.

A turn's lead is the direction of gravity along the exercise's axis. It rises to the far end of the
movement, and falls back. A lift's lead is the speed: above zero on the way out, and below it on
the way back.

       turn:     ____________                lift:   /\\
                /            \\                  ____/  \\______      ____
           ____/              \\____                 |  |      \\    /
               |            | |                     |  |      |\\__/|
           start    departure end               start  arrival|    end
                                                          departure
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.reference import Reference
    from band.hints import ptr8, ptr32

# As in `band.coach.trail`.
_ROW_BYTES = const(5)
_TICK_MASK = const(1023)
_ZERO = const(128)
_EFFORT = const(3)
_SPEED = const(4)

# The state begins with the latest excursion's ticks, and the same for the one in progress.
_FOUND = const(0)  # start, arrival, departure and end
_START = const(4)
_ARRIVAL = const(5)
_DEPARTURE = const(6)
_END = const(7)
_LEAST_OUT = const(8)
_LEAST_BACK = const(9)
_WEIGHTS = const(10)  # a turn's axis or, in the first, a lift's sign; plus 128
# A turn's levels, plus 128.
_FLOOR = const(13)  # the lowest since the last excursion
_VALLEY = const(14)  # where the latest rise began, which may be a dip in a hold
_PEAK = const(15)
_TROUGH = const(16)  # the lowest since the peak
_PRIMED = const(17)
_HOME = const(18)  # the demonstration's
# A lift's.
_PHASE = const(19)
_NOT_RISING = const(20)  # the latest tick at which it was not on its way out,
_NOT_FALLING = const(21)  # and not on its way back
_FASTEST_OUT = const(22)
_FASTEST_BACK = const(23)
_WORDS = const(24)

_LONGEST_TICKS = const(1000)  # the trail has no more

_WAITING = const(0)
_OUT = const(1)
_BACK = const(2)
_NEAR_FLOOR = const(2)
_BRAKING = const(2)  # an effort of half a code
_LATEST_BRAKING = const(12)  # ticks after the stroke back


class Finder:
    """Follows one exercise, for one way of wearing the band.

    `way` is 1 if the band is worn as when it was taught, and -1 if it is turned round.
    When `find` says so, `ticks` begins with an excursion's start, arrival, departure and end.
    """

    def __init__(self, reference: "Reference") -> None:
        self.ticks = array("I", range(_WORDS))
        self.begin(reference, 1, 0)

    def begin(self, reference: "Reference", way: int, tick: int) -> None:
        self.reference, self.way, state = reference, way, self.ticks
        self.find = _find_lift if reference.lift else _find_turn
        for word in range(_WORDS):
            state[word] = tick if word <= _END else 0
        state[_NOT_RISING] = state[_NOT_FALLING] = tick
        state[_HOME] = reference.home + _ZERO
        state[_LEAST_OUT], state[_LEAST_BACK] = reference.least_out, reference.least_back
        x, y, z = reference.axis
        state[_WEIGHTS] = (reference.lift or way * x) + _ZERO
        state[_WEIGHTS + 1], state[_WEIGHTS + 2] = way * y + _ZERO, z + _ZERO


@micropython.viper
def is_near(home: ptr8, rows: ptr8, state: ptr32, way: int, reach: int) -> bool:
    """Whether the excursion that was found starts or ends within `reach` of a direction."""
    for word in range(_FOUND, _FOUND + 4, 3):
        at = _ROW_BYTES * (state[word] & _TICK_MASK)
        x = way * (rows[at] - _ZERO) + _ZERO - home[0]
        y = way * (rows[at + 1] - _ZERO) + _ZERO - home[1]
        z = rows[at + 2] - home[2]
        if x * x + y * y + z * z < reach * reach:
            return True
    return False


@micropython.viper
def copy_leads(leads: ptr8, rows: ptr8, state: ptr32) -> object:
    """Write the leads of the turn that was found: direction . axis / 128, plus 128."""
    first = state[_FOUND]
    x = state[_WEIGHTS] - _ZERO
    y = state[_WEIGHTS + 1] - _ZERO
    z = state[_WEIGHTS + 2] - _ZERO
    offset = _ZERO * (128 - x - y - z)
    for tick in range(state[_FOUND + 3] + 1 - first):
        at = _ROW_BYTES * ((first + tick) & _TICK_MASK)
        leads[tick] = (x * rows[at] + y * rows[at + 1] + z * rows[at + 2] + offset) >> 7


@micropython.viper
def _publish(state: ptr32, now: int) -> object:
    """Copy out the excursion's ticks, put in order and within the trail's reach."""
    earliest = state[_START] if state[_START] > now - _LONGEST_TICKS else now - _LONGEST_TICKS
    latest = state[_END] if state[_END] > earliest else earliest
    for word in range(4):
        tick = state[word + _START]
        state[word + _FOUND] = earliest if tick < earliest else latest if tick > latest else tick


@micropython.viper
def _is_back(state: ptr32) -> bool:
    """Whether a turn's latest fall has brought it back, rather than being a wobble in its hold.

    It must undo three quarters of the rise, or just over half if it ends near the demonstration's
    home. A small fall must also undo half of the whole way up, less the way into position.
    """
    least = state[_LEAST_OUT]
    fall = state[_PEAK] - state[_TROUGH]
    sixteenths = 9 if state[_TROUGH] <= state[_HOME] + least else 12
    if 16 * fall < sixteenths * (state[_PEAK] - state[_VALLEY]):
        return False
    floor = state[_FLOOR] if state[_FLOOR] > state[_HOME] - least else state[_HOME] - least
    return fall >= 2 * least or 16 * fall >= 9 * (state[_PEAK] - floor)


@micropython.viper
def _find_turn(state: ptr32, rows: ptr8, first: int, stop: int) -> bool:
    """An excursion has ended when the lead has come back, and falls no more.

    The wait for that is 2 to 5 ticks in the last quarter of the way home. Farther from home it
    grows with the time that the fall has taken, as a slow arm may only have paused. There is no
    wait for a limb that goes on past home, to be put down.
    """
    found = False
    least = state[_LEAST_OUT]
    for tick in range(first, stop):
        at = _ROW_BYTES * (tick & _TICK_MASK)
        lead = (state[_WEIGHTS] - _ZERO) * (rows[at] - _ZERO)
        lead += (state[_WEIGHTS + 1] - _ZERO) * (rows[at + 1] - _ZERO)
        lead += (state[_WEIGHTS + 2] - _ZERO) * (rows[at + 2] - _ZERO)
        lead = (lead >> 7) + _ZERO
        if not state[_PRIMED]:
            state[_FLOOR] = state[_VALLEY] = state[_PEAK] = state[_TROUGH] = lead
            state[_PRIMED] = 1
        peak = state[_PEAK]
        trough = state[_TROUGH]
        if lead < trough - ((peak - trough) >> 5):
            state[_TROUGH] = trough = lead
            state[_END] = tick
        rise = peak - state[_VALLEY]
        fall = peak - trough
        starts_again = fall >= least and lead - trough >= least
        if rise >= least and fall >= least and _is_back(state):
            falling = state[_END] - state[_DEPARTURE]
            if 4 * fall >= 3 * rise:
                patience = 2 + (falling >> 2) if falling < 12 else 5
            else:
                patience = falling >> 1 if falling > 8 else 4
            has_gone_by = fall >= rise + least and trough < state[_HOME] - least
            if starts_again or has_gone_by or tick - state[_END] >= patience:
                found = starts_again = True
                state[_ARRIVAL] = state[_DEPARTURE]
                _publish(state, stop)
                state[_START] = state[_END]
                state[_FLOOR] = trough
        if starts_again or (rise < least and lead < state[_VALLEY]):
            state[_VALLEY] = trough if trough < lead else lead
            peak = -1
        if lead > peak:
            state[_PEAK] = state[_TROUGH] = peak = lead
            state[_END] = tick
        rise = peak - state[_VALLEY]
        if 4 * (peak - lead) <= rise:
            state[_DEPARTURE] = tick
        if rise < least and lead <= state[_FLOOR] + _NEAR_FLOOR:
            state[_START] = tick
            if lead < state[_FLOOR]:
                state[_FLOOR] = lead
    return found


@micropython.viper
def _find_lift(state: ptr32, rows: ptr8, first: int, stop: int) -> bool:
    """An excursion has ended when the limb, having gone out and then back, brakes.

    The speed leaks, so it swings below zero after any stroke out. That swing dies away with no
    braking, which tells it from the true stroke back that follows a hold.
    """
    found = False
    sign = state[_WEIGHTS] - _ZERO
    least_out = state[_LEAST_OUT]
    least_back = state[_LEAST_BACK]
    phase = state[_PHASE]
    for tick in range(first, stop):
        at = _ROW_BYTES * (tick & _TICK_MASK)
        outward = sign * (rows[at + _SPEED] - _ZERO)
        backward = 0 - outward
        has_slowed = phase == _BACK and 4 * backward < state[_FASTEST_BACK]
        if has_slowed and (sign * (rows[at + _EFFORT] - _ZERO) >= _BRAKING or outward > least_out):
            phase = _WAITING
            if tick - state[_END] <= _LATEST_BRAKING:  # or else this is a new stroke out
                found = True
                state[_END] = tick
                _publish(state, stop)
        if 2 * outward <= least_out:
            state[_NOT_RISING] = tick
        if 2 * backward <= least_back:
            state[_NOT_FALLING] = tick
        else:
            state[_END] = tick
        if outward > least_out:
            # A second stroke out, of nearly the strength of the first, takes its place.
            is_second = state[_NOT_RISING] >= state[_ARRIVAL]
            if phase == _WAITING or (is_second and 5 * outward > 3 * state[_FASTEST_OUT]):
                phase = _OUT
                state[_START] = state[_NOT_RISING]
                state[_FASTEST_OUT] = state[_FASTEST_BACK] = 0
            if outward > state[_FASTEST_OUT]:
                state[_FASTEST_OUT] = outward
        if phase == _OUT and state[_NOT_RISING] <= state[_START]:
            state[_ARRIVAL] = tick + 1
        if phase != _WAITING and backward > least_back:
            phase = _BACK
            if backward > state[_FASTEST_BACK]:
                state[_FASTEST_BACK] = backward
            began = state[_NOT_FALLING]
            state[_DEPARTURE] = began if began > state[_ARRIVAL] else state[_ARRIVAL]
    state[_PHASE] = phase
    return found

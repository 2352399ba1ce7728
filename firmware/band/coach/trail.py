"""Keeps the last two minutes of what the limb did, at eight ticks a second.

A tick is a row of five signed bytes:

    0 1 2   the direction of gravity, as a vector of length 120
    3       effort: the upward acceleration, in quarters of a code
    4       speed: the upward speed, in units of about 1.5 cm/s

The direction says how the limb is tilted, whatever the pace. The other two show a limb that rises
and falls without tilting, as in a press. They come from the acceleration's magnitude, so they do
not depend on how the band is worn.
"""

from array import array

import micropython
from micropython import const

from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr32

_ROW_BYTES = const(5)
_TICK_MASK = const(1023)
_ZERO = const(128)
_UNIT = const(120)
_MAX_CODE = const(63)
_RECENT_MASK = const(15)
_TAPS = const(12)
_TAPS_SUM = const(42)
_ONE_G_Q4 = const(21 * 16)
# In near free fall the acceleration's direction is mostly noise, so it is not scaled up fully.
_LEAST_MAGNITUDE_Q4 = const(3 * _ONE_G_Q4 // 4)

# The state.
_SAMPLES = const(0)
_SLOW_MEAN = const(1)  # of the magnitude in Q10, over 8 s
_QUICK_MEAN = const(2)  # the same, over 1 s
_SPEED = const(3)  # plus _SIGNED
_AXES = const(4)  # the latest tick's x, y and z in Q4, plus _SIGNED
_SIGNED = const(1 << 20)


class Trail:
    """Tick t is in `rows` at `place(t)`. It is made from samples 4 t - 8 to 4 t + 3."""

    def __init__(self) -> None:
        self.rows = bytearray(_ROW_BYTES * (_TICK_MASK + 1))
        self._recent = bytearray(3 * (_RECENT_MASK + 1))
        self._state = array("I", range(_AXES + 3))
        self.reset()

    def reset(self) -> None:
        state = self._state
        state[_SAMPLES], state[_SPEED] = 0, _SIGNED
        state[_SLOW_MEAN] = state[_QUICK_MEAN] = _ONE_G_Q4 << 6

    def push(self, samples: "Table", first: int, count: int) -> None:
        _push(self._recent, self._state, self.rows, samples, first, first + count)

    def place(self, tick: int) -> int:
        return _ROW_BYTES * (tick & _TICK_MASK)

    def repeat_sample(self) -> None:
        """Take the latest sample once more, as if the limb had stopped there."""
        self.push(self._recent, (self._state[_SAMPLES] - 1) & _RECENT_MASK, 1)


@micropython.viper
def _push(recent: ptr8, state: ptr32, rows: ptr8, samples: ptr8, first: int, stop: int) -> object:
    """After every fourth sample, filter each axis with the taps 1 2 3 4 5 6 6 5 4 3 2 1.

    The filter passes 87% of a movement at 1 Hz, and under 4% of a tremor at 4 Hz or more.
    """
    for sample in range(first, stop):
        now = state[_SAMPLES]
        state[_SAMPLES] = now + 1
        for axis in range(3):
            code = samples[3 * sample + axis]
            if code > _MAX_CODE:
                code = _MAX_CODE
            recent[3 * (now & _RECENT_MASK) + axis] = code
            if not now:  # the time before the first sample is taken to be like it
                for slot in range(_RECENT_MASK + 1):
                    recent[3 * slot + axis] = code
        if now & 3 == 3:
            for axis in range(3):
                total = 0
                for age in range(_TAPS // 2):
                    newer = recent[3 * ((now - age) & _RECENT_MASK) + axis]
                    older = recent[3 * ((now + age - (_TAPS - 1)) & _RECENT_MASK) + axis]
                    total += (age + 1) * (newer + older)
                state[axis + _AXES] = 4 * (2 * total - _MAX_CODE * _TAPS_SUM) // 21 + _SIGNED
            _add_row(state, rows, _ROW_BYTES * (now >> 2 & _TICK_MASK))


@micropython.viper
def _add_row(state: ptr32, rows: ptr8, at: int) -> object:
    """effort = magnitude - slow mean; speed = 3/4 speed + magnitude - quick mean.

    The speed leaks, or the sensor's small errors would add up without end. A magnitude is under
    2^16 in Q10, so the speed stays under 2^18.
    """
    squares = 0
    for axis in range(3):
        value = state[axis + _AXES] - _SIGNED
        squares += value * value
    magnitude_q4 = int(isqrt(squares))
    length = magnitude_q4 if magnitude_q4 > _LEAST_MAGNITUDE_Q4 else _LEAST_MAGNITUDE_Q4
    for axis in range(3):
        rows[at + axis] = _UNIT * (state[axis + _AXES] - _SIGNED) // length + _ZERO
    magnitude = magnitude_q4 << 6
    state[_SLOW_MEAN] += (magnitude - state[_SLOW_MEAN]) >> 6
    state[_QUICK_MEAN] += (magnitude - state[_QUICK_MEAN]) >> 3
    state[_SPEED] += magnitude - state[_QUICK_MEAN] - ((state[_SPEED] - _SIGNED) >> 2)
    for column in range(3, _ROW_BYTES):
        value = magnitude - state[_SLOW_MEAN] if column == 3 else state[_SPEED] - _SIGNED
        value = ((value + 128) >> 8) + _ZERO
        rows[at + column] = 1 if value < 1 else 255 if value > 255 else value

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
    from band.hints import ptr8, ptr32

_ROW_BYTES = const(5)
_TICK_MASK = const(1023)
_ZERO = const(128)
_UNIT = const(120)
_CODE_MASK = const(63)
_AXIS_BITS = const(10)
_AXIS_MASK = const((1 << _AXIS_BITS) - 1)
_ZERO_G_Q4 = const(504)
_ONE_G_Q4 = const(21 * 16)
# In near free fall the acceleration's direction is mostly noise, so it is not scaled up fully.
_LEAST_MAGNITUDE_Q4 = const(3 * _ONE_G_Q4 // 4)

# The state begins with the last eight samples. A sample is one word, with ten bits for each axis.
_RECENT = const(8)
_SUM = const(8)  # of those eight
_EARLIER_SUM = const(9)  # as it was at the tick's first sample
_SAMPLES = const(10)
_SLOW_MEAN = const(11)  # of the magnitude in Q10, over 8 s
_QUICK_MEAN = const(12)  # the same, over 1 s
_SPEED = const(13)  # plus _SIGNED
_SIGNED = const(1 << 20)


class Trail:
    """Tick t is in `rows` at 5 * (t % 1024). It is made from samples 4 t - 7 to 4 t + 3."""

    def __init__(self) -> None:
        self.rows = bytearray(_ROW_BYTES * (_TICK_MASK + 1))
        self.state = array("I", range(_SPEED + 1))
        self._latest = bytearray(3)
        self.reset()

    def reset(self) -> None:
        state = self.state
        state[_SAMPLES], state[_SPEED] = 0, _SIGNED
        state[_SLOW_MEAN] = state[_QUICK_MEAN] = _ONE_G_Q4 << 6

    def repeat_sample(self) -> None:
        """Take the latest sample once more, as if the limb had stopped there."""
        word = self.state[(self.state[_SAMPLES] - 1) % _RECENT]
        for axis in range(3):
            self._latest[axis] = word >> (_AXIS_BITS * axis) & _CODE_MASK
        push(self.state, self._latest, self.rows, 0, 1)


@micropython.viper
def push(state: ptr32, samples: ptr8, rows: ptr8, first: int, count: int) -> object:
    """Filter with the taps 1 1 1 2 2 2 2 2 1 1 1: two sums of eight samples, three apart.

    That passes 86% of a movement at 1 Hz, and under 7% of a tremor at 4 to 7 Hz. The taps add up
    to 16, so an axis stays within its ten bits, and one addition serves all three.
    """
    at = 3 * first
    for now in range(state[_SAMPLES], state[_SAMPLES] + count):
        word = (samples[at + 2] & _CODE_MASK) << _AXIS_BITS | samples[at + 1] & _CODE_MASK
        word = word << _AXIS_BITS | samples[at] & _CODE_MASK
        at += 3
        if not now:  # the time before the first sample is taken to be like it
            for slot in range(_RECENT):
                state[slot] = word
            state[_SUM] = _RECENT * word
        slot = now & (_RECENT - 1)
        state[_SUM] += word - state[slot]
        state[slot] = word
        if not now & 3:
            state[_EARLIER_SUM] = state[_SUM]
        elif now & 3 == 3:
            _add_row(state, rows, _ROW_BYTES * (now >> 2 & _TICK_MASK))
    state[_SAMPLES] += count


@micropython.viper
def _add_row(state: ptr32, rows: ptr8, at: int) -> object:
    """effort = magnitude - slow mean; speed = 3/4 speed + magnitude - quick mean.

    The speed leaks, or the sensor's small errors would add up without end. A magnitude is under
    2^16 in Q10, so the speed stays under 2^18.
    """
    axes_q4 = state[_SUM] + state[_EARLIER_SUM]
    x = (axes_q4 & _AXIS_MASK) - _ZERO_G_Q4
    y = (axes_q4 >> _AXIS_BITS & _AXIS_MASK) - _ZERO_G_Q4
    z = (axes_q4 >> (2 * _AXIS_BITS)) - _ZERO_G_Q4
    magnitude_q4 = int(isqrt(x * x + y * y + z * z))
    length = magnitude_q4 if magnitude_q4 > _LEAST_MAGNITUDE_Q4 else _LEAST_MAGNITUDE_Q4
    rows[at] = _UNIT * x // length + _ZERO
    rows[at + 1] = _UNIT * y // length + _ZERO
    rows[at + 2] = _UNIT * z // length + _ZERO
    magnitude = magnitude_q4 << 6
    state[_SLOW_MEAN] += (magnitude - state[_SLOW_MEAN]) >> 6
    state[_QUICK_MEAN] += (magnitude - state[_QUICK_MEAN]) >> 3
    state[_SPEED] += magnitude - state[_QUICK_MEAN] - ((state[_SPEED] - _SIGNED) >> 2)
    effort = ((magnitude - state[_SLOW_MEAN] + 128) >> 8) + _ZERO
    rows[at + 3] = 1 if effort < 1 else 255 if effort > 255 else effort
    speed = ((state[_SPEED] - _SIGNED + 128) >> 8) + _ZERO
    rows[at + 4] = 1 if speed < 1 else 255 if speed > 255 else speed

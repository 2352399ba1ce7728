"""From a chip's records, at its own rate and in its own axes, to the band's signal."""

import math

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers import Chip
    from band.hints import ptr8, ptr16

_TAPS = const(8)
BATCH = const(32)  # the most records that are converted at once
_MIDDLE_TAP = const(3)
_WINDOW_REACH = const(5)  # in records, on either side of the middle
_PHASES = const(32)
_RATE_HZ = const(32)
_CODES_PER_G = const(21)
_MIDDLE_CODE = const(32)
_MAX_CODE = const(63)
_SIGN_BIT = const(0x80)
_ZERO = const(1 << 15)
_ONE_Q12 = const(1 << 12)
# Places in the state, which starts with where each axis is in a record.
_GAINS = const(3)  # of each axis, with its sign, plus _ZERO
_LOW = const(6)  # 1 + where a word's low byte is, from its high one
_STRIDE = const(7)
_PHASE = const(8)
_PRIMED = const(9)
_CODES = const(10)  # the latest sample
_HISTORY = const(3 * (_TAPS - 1))  # values that are kept from one batch for the next


class Resampler:
    """`axes` says which of the chip's axes are the band's x, y and z, as in "-y x z"."""

    def __init__(self, chip: "Chip", axes: str) -> None:
        names = axes.split()
        if sorted(name.lstrip("+-") for name in names) != ["x", "y", "z"]:
            raise ValueError('axes must name x, y and z once each, as in "-y x z"')
        state = self._state = words(_CODES + 3)
        gain = round((_CODES_PER_G << 6 << 16) / chip.COUNTS_PER_G)
        for axis, name in enumerate(names):
            state[axis] = chip.HIGH_BYTE + 2 * "xyz".index(name[-1])
            state[_GAINS + axis] = _ZERO - gain if name[0] == "-" else _ZERO + gain
        self._values = words(_HISTORY + 3 * BATCH)
        state[_LOW], state[_STRIDE] = 1 + chip.LOW_BYTE - chip.HIGH_BYTE, chip.RECORD_BYTES
        self._weights = words(_TAPS * _PHASES)
        width = min(_RATE_HZ / chip.RATE_HZ, 1)
        for phase in range(_PHASES):
            taps = [
                _windowed_sinc(tap - _MIDDLE_TAP - phase / _PHASES, width) for tap in range(_TAPS)
            ]
            for tap, weight in enumerate(taps):
                self._weights[_TAPS * phase + tap] = _ZERO + round(_ONE_Q12 * weight / sum(taps))
        self.reset()

    def reset(self) -> None:
        self._state[_PHASE] = self._state[_PRIMED] = 0

    def hold(self, count: int, step_q12: int, samples: bytearray, at: int) -> int:
        """Write as many samples as `convert` would, but each a copy of the latest one."""
        return _hold(3 * at, samples, self._state, count, step_q12)

    def convert(
        self, records: bytearray, count: int, step_q12: int, samples: bytearray, at: int
    ) -> int:
        """Write a sample for every `step_q12` records, from sample `at` on. Return the end."""
        state, values = self._state, self._values
        _decode(values, records, state, count)
        return _filter(values, self._weights, state, count, step_q12, samples, at)


def _windowed_sinc(t: float, width: float) -> float:
    """A low-pass at 16 Hz, at `t` records from its middle."""
    angle = math.pi * width * t
    return (math.sin(angle) / angle if t else 1) * (1 + math.cos(math.pi * t / _WINDOW_REACH))


@micropython.viper
def _decode(values: ptr16, records: ptr8, state: ptr16, count: int) -> object:
    """Put each record's x, y and z after the history, in Q6 codes plus _ZERO.

    A word of at most 2^15 and a Q16 gain under 2^15 give a value under 2^14.
    """
    stride = state[_STRIDE]
    low = state[_LOW] - 1
    end = _HISTORY + 3 * count
    for axis in range(3):
        high = state[axis]
        gain = state[_GAINS + axis] - _ZERO
        at = _HISTORY + axis
        while at < end:
            word = ((records[high] ^ _SIGN_BIT) << 8 | records[high + low]) - _ZERO
            values[at] = ((word * gain + _ZERO) >> 16) + _ZERO
            high += stride
            at += 3
    if not state[_PRIMED]:  # the time before the first record is taken to be like it
        state[_PRIMED] = 1
        for at in range(_HISTORY):
            values[at] = values[_HISTORY + at % 3]


@micropython.viper
def _filter(
    values: ptr16, weights: ptr16, state: ptr16, count: int, step: int, samples: ptr8, done: int
) -> int:
    """code = 32 + floor(sum(weight[phase][tap] * value[tap])), within 0..63.

    Eight Q12 weights add up to under 2^13 in size and a value is under 2^16, so the sum is under
    2^29. The taps are written out, as a loop's own steps would cost more than its products.
    """
    at = 0
    phase = state[_PHASE]
    out = 3 * done
    while phase >> 12 < count:
        at = (phase >> 7 & (_PHASES - 1)) * _TAPS
        w0 = weights[at] - _ZERO
        w1 = weights[at + 1] - _ZERO
        w2 = weights[at + 2] - _ZERO
        w3 = weights[at + 3] - _ZERO
        w4 = weights[at + 4] - _ZERO
        w5 = weights[at + 5] - _ZERO
        w6 = weights[at + 6] - _ZERO
        w7 = weights[at + 7] - _ZERO
        offset = (_MIDDLE_CODE << 18) - (w0 + w1 + w2 + w3 + w4 + w5 + w6 + w7) * _ZERO
        at = 3 * (phase >> 12)
        stop = at + 3
        while at < stop:
            total = values[at] * w0 + values[at + 3] * w1 + values[at + 6] * w2 + offset
            total += values[at + 9] * w3 + values[at + 12] * w4 + values[at + 15] * w5
            code = (values[at + 18] * w6 + values[at + 21] * w7 + total) >> 18
            if code >> 6:
                code = 0 if code < 0 else _MAX_CODE
            samples[out] = code
            out += 1
            at += 1
        phase += step
        done += 1
    state[_PHASE] = phase - (count << 12)
    for at in range(_HISTORY):
        values[at] = values[at + 3 * count]
    for at in range(3 if out else 0):
        state[_CODES + at] = samples[out - 3 + at]
    return done


@micropython.viper
def _hold(out: int, samples: ptr8, state: ptr16, count: int, step: int) -> int:
    x = state[_CODES]
    y = state[_CODES + 1]
    z = state[_CODES + 2]
    phase = state[_PHASE] - (count << 12)
    while phase < 0:
        samples[out] = x
        samples[out + 1] = y
        samples[out + 2] = z
        out += 3
        phase += step
    state[_PHASE] = phase
    return out // 3
